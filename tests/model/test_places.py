import pytest

from busopt import InputError, Instance
from tests.towns import BUS, DRIVER

SERVICE = {"start": 60, "end": 90, "km": 9, "origin": "Depot", "destination": "Harbour"}
PLACES = {"id": ["Depot", "Harbour", "Mill"], "lat": [50, 50.05, 50.1], "lon": [8, 8, 8]}
LEG = {"origin": "Depot", "destination": "Harbour", "minutes": 10}


def day(services=(), buses=(), **changes):
    settings = {"places": PLACES, "depot": "Depot"} | changes
    return Instance(SERVICE | dict(services), BUS | dict(buses), DRIVER, **settings)


def test_a_plain_day_raises_no_doubt():
    assert not day(travel=LEG).account.doubts


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"services": {"destination": "Harbor"}},
            r"services.destination\[0\]: 'Harbor' is an unknown place.*did you mean 'Harbour'",
        ),
        ({"buses": {"depot": "Zoo"}}, r"buses.depot\[0\]: 'Zoo' is an unknown place.*add it there"),
        ({"places": PLACES | {"lon": [8, None, 8]}}, r"places\[1\]: has only one of lat and lon"),
        ({"places": PLACES | {"lat": [50, 120, 50]}}, "lat and lon are not swapped"),
        ({"travel": LEG | {"minutes": [10, 11]}}, r"has other figures at travel\[0\]; keep one"),
        ({"travel": LEG | {"destination": ""}}, r"travel.destination\[0\]: a place is needed"),
    ],
)
def test_errors(changes, message):
    with pytest.raises(InputError, match=message):
        day(**changes)


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        (
            {"places": PLACES | {"lat": [50, 50.05, 8], "lon": [8, 8, 50.1]}},
            "'Mill' is .* km from the other places; are lat and lon swapped",
        ),
        ({"places": PLACES | {"lon": [8, 8, -8]}}, "check its coordinates and signs"),
        ({"places": PLACES | {"lat": -74, "lon": 40.7}}, "these lie in Antarctica"),
        ({"places": PLACES | {"lat": [50, 51, 50]}}, "111 km apart, too far for this service"),
        ({"travel": LEG | {"destination": "Zoo"}}, "'Zoo' is an unknown place, so its legs"),
        ({"travel": LEG | {"destination": "Depot"}}, "from a place to itself takes no time"),
        ({"travel": LEG | {"minutes": [10, None]}}, "is blank, so 1 such row had no effect"),
        ({"depot": None}, "no depot is set, so a blank place or depot means 'Depot'"),
        ({"places": None}, "depot: has no effect without a places or a travel table"),
    ],
)
def test_doubts(changes, doubt):
    with pytest.warns(UserWarning, match=doubt):
        day(**changes)
