import numpy as np
import pytest

from busopt import Instance
from busopt.model.travel import NO_WAY, sites_of
from tests.towns import BUS, DRIVER, town

TRIP = [(60, 90, "D", "X")]


def leg(instance, a, b):
    day = sites_of(instance).map
    return tuple(np.concatenate(day.legs(day.numbers(a), day.numbers(b))))


def test_a_row_holds_both_ways_unless_the_way_back_has_its_own():
    instance = town(TRIP, {"DX": 20, "DY": 10, "YD": 14})
    assert leg(instance, "D", "X") == leg(instance, "X", "D") == (20, 10)
    assert (leg(instance, "D", "Y"), leg(instance, "Y", "D")) == ((10, 5), (14, 7))


def test_legs_are_not_chained_and_a_place_is_no_way_from_itself():
    instance = town(TRIP, {"DX": 20, "DY": 10})
    assert leg(instance, "X", "Y") == (NO_WAY, 0)
    assert leg(instance, "X", "X") == (0, 0)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        # A tenth of a degree north is 6,371 km * pi / 1,800 = 11.119 km.
        ({}, (29, 14.455)),
        ({"speed": 60, "detour": 1}, (12, 11.119)),
        ({"travel": {"origin": "X", "destination": "D", "minutes": 99}}, (99, 0)),
    ],
)
def test_a_leg_that_is_not_listed_is_estimated_and_rounded_up(settings, expected):
    places = {"id": ["D", "X", "Y"], "lat": [50, 50.1, None], "lon": [8, 8, None]}
    instance = Instance({"start": 0, "end": 9}, BUS, DRIVER, places=places, depot="D", **settings)
    assert leg(instance, "D", "X") == pytest.approx(expected, abs=1e-3)
    assert leg(instance, "D", "Y") == (NO_WAY, 0)


def test_a_blank_means_the_depot():
    sites = sites_of(town(TRIP, {"DX": 20}, {"origin": ""}, {"depot": ["X", None]}))
    assert [sites.map.ids[p] for p in (*sites.origin, *sites.bus_depot)] == ["D", "X", "D"]
