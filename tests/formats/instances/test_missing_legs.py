import pytest

import busopt
from busopt.example import example, network_example
from busopt.formats.instances.missing_legs import MOST_LISTED, missing_legs

pytestmark = pytest.mark.usefixtures("any_doubts")


def day(origins, destinations, starts, **more):
    services = {"origin": origins, "destination": destinations, "start": starts, "duration": 30}
    travel = {"origin": ["A"], "destination": ["G"], "minutes": [5]}
    return busopt.Instance(services, travel=travel, depot="G", **more)


def test_only_legs_that_could_matter_are_listed_each_once():
    """Nothing leaves A after B or D is reached, and nothing leaves C after D is."""
    legs, total, exact = missing_legs(day(list("ACC"), list("BDD"), [400, 440, 450]))
    assert legs == [("G", "C"), ("G", "D"), ("G", "B"), ("C", "B")]
    assert (total, exact) == (4, True)


def test_a_link_that_could_follow_soon_comes_before_a_distant_one():
    legs = missing_legs(day(list("ACEE"), list("BAAA"), [400, 440, 1200, 1200])).legs
    pairs = list(map(set, legs))
    assert pairs.index({"B", "C"}) < pairs.index({"B", "E"})


def test_estimated_legs_have_a_time():
    assert missing_legs(network_example()).total == missing_legs(example()).total == 0


def test_a_place_for_each_service_is_cut_short():
    names = [f"P{n}" for n in range(4000)]
    legs, _, exact = missing_legs(day(names[::2], names[1::2], list(range(2000))))
    assert (len(legs), exact) == (MOST_LISTED, False)
    assert all(leg[0] == "G" for leg in legs)
