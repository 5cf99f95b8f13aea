"""Chains, layovers and labour rules in `check`: against the brute force, and on paper."""

import itertools
import json
import math
import random
import re
from collections import Counter

import numpy as np
import pytest

import busopt
from busopt import InputError, Plan
from busopt.plan import with_returns
from tests.networks import tiny_network, tiny_truth
from tests.support import case
from tests.towns import town


def random_plans(truth, rng):
    """With their costs. Each differs from a valid plan in one service, or in one chain."""
    rows = [service["row"] for service in truth.services]
    valid = np.array([[-1] * len(rows), [-1] * len(rows), [1] * len(rows)])
    while True:
        plan, rank, whole = valid.copy(), rng.randrange(len(rows)), rng.random() < 0.9
        while whole and rank in truth.backward:
            rank = truth.backward[rank]
        own = [rng.randrange(len(truth.buses)), rng.randrange(len(truth.drivers))]
        if rng.random() < 0.5 and (other := valid[:2, rng.choice(rows)]).min() >= 0:
            own = other.tolist()
        while rank is not None:
            plan[:, rows[rank]] = *own, rng.random() < (0.05 if truth.onward[rank] else 0.3)
            own[1] = own[1] if rng.random() < 0.6 else rng.randrange(len(truth.drivers))
            rank = truth.onward[rank] if whole else None
        costs = truth.price(*plan)
        valid = plan if sum(costs) < math.inf else valid
        yield Plan(plan[0], plan[1], plan[2] > 0), costs


def faults(verdict):
    return [violation for violation in verdict.violations if violation.rule != "uncovered"]


def test_check_agrees_with_the_brute_force():
    alone = Counter()
    for seed in range(100):
        instance, truth = tiny_network(seed, labour=True), tiny_truth(seed, labour=True)
        for plan, costs in itertools.islice(random_plans(truth, random.Random(seed)), 15):
            verdict = busopt.check(instance, plan)
            rules = {violation.rule for violation in faults(verdict)}
            assert bool(rules) == (sum(costs) == math.inf), (seed, plan)
            if not rules:
                assert (verdict.bus_cost, verdict.driver_cost) == pytest.approx(costs), seed
            alone["+".join(rules)] += 1
    assert alone[""] > 300
    assert alone.keys() > {"next", "max_work", "max_spells", "max_splits", "min_spell", "meal"}


def test_what_a_valid_plan_does_can_be_pinned_and_needs_no_returns():
    for seed in range(60):
        instance, truth = tiny_network(seed, labour=True), tiny_truth(seed, labour=True)
        rng = random.Random(seed)
        tried = itertools.islice(random_plans(truth, rng), 30)
        for plan in [plan for plan, costs in tried if sum(costs) < math.inf][-1:]:
            pins = {
                name: [table.id[k] if k >= 0 and rng.random() < 0.7 else None for k in own]
                for name, table, own in (
                    ("bus", instance.buses, plan.bus),
                    ("driver", instance.drivers, plan.driver),
                )
            }
            instance.replace(services=instance.services.columns() | pins)
            assert not faults(busopt.check(instance, Plan(plan.bus, plan.driver))), seed


# On one bus, the pieces are 40-100, 110-150 and 210-280. So the waits are 10 at Y and 60 at X.
TRIPS = [(60, 100, "X", "Y"), (110, 150, "Y", "X"), (210, 250, "X", "Y")]
LEGS = {"DX": 20, "DY": 30, "XY": 8}
STRAIGHT_ON = [False, False, True]
ABOARD, RELIEVED_AT_Y, RELIEVED_AT_X = (
    Plan([0, 0, 0], driver, STRAIGHT_ON) for driver in ([0, 0, 0], [0, 1, 1], [0, 0, 1])
)
#: The second piece is 110-170 and the third 190-280.
BY_THE_DEPOT, TWO_BUSES = (Plan([0, 0, bus], [0, 0, 0], [False, True, True]) for bus in (0, 1))
CHAINED = {"next": ["2", None, None]}


def day(services=(), drivers=(), places=(), travel=(), **settings):
    """The places are D, X and Y, and the legs are those of `LEGS`."""
    plain = town(TRIPS, LEGS, services, (), drivers, **settings)
    places, travel = plain.places.columns() | dict(places), plain.travel.columns() | dict(travel)
    return plain.replace(places=places, travel=travel)


def meal(minutes, after, **others):
    return day(drivers={"meal_minutes": minutes, "meal_after": after}, **others)


def parts(text):
    return day(max_driving=100, min_break=61, break_parts=text)


@pytest.mark.parametrize(
    ("plan", "kept", "broken", "rule", "words"),
    [
        (
            ABOARD,
            day({"layover": [10, 60, 999]}),
            day({"layover": [10, 61, 999]}),
            "clash",
            "with 60 minutes between them; the layover is 61",
        ),
        (ABOARD, day(layover_percent=25), day(layover_percent=25.1), "clash", "layover is 11"),
        (
            ABOARD,
            day({"layover": [0, None, None]}, layover_percent=150),
            day({"layover": [0, None, None]}, layover_percent=151),
            "clash",
            "layover is 61",
        ),
        (
            ABOARD,
            day(CHAINED | {"layover": 60}, turnaround=60),
            day({"layover": [11, 0, 0]}),
            "clash",
            "layover is 11",
        ),
        (
            RELIEVED_AT_X,
            day(max_unattended=60),
            day(max_unattended=59),
            "relief",
            "it stands there for 60 minutes, and max_unattended is 59",
        ),
        (
            BY_THE_DEPOT,
            day(CHAINED),
            day({"next": [None, "3", None]}),
            "next",
            "bus 1 does not go straight on from service 2 (01:50–02:30) to its next, service 3",
        ),
        (ABOARD, day(CHAINED), day({"next": ["3", None, None]}), "next", "to its next, service 3"),
        (
            TWO_BUSES,
            day(drivers={"max_spells": 2}),
            day(drivers={"max_spells": 1}),
            "max_spells",
            "driver 1 has 2 spells, but max_spells is 1",
        ),
        (
            ABOARD,
            day(drivers={"max_spells": 1}, min_split=61),
            day(drivers={"max_spells": 1}, min_split=60),
            "max_spells",
            "has 2 spells",
        ),
        (
            RELIEVED_AT_Y,
            day(min_spell=60),
            day(min_spell=61),
            "min_spell",
            "driver 1 has a spell of 60 minutes that begins with service 1",
        ),
        (
            TWO_BUSES,
            day(bus_change_minutes=20, min_spell=999),
            day(bus_change_minutes=21),
            "clash",
            "has 20 minutes to change bus",
        ),
        (ABOARD, parts("10+60"), parts("11+60"), "break", "or in parts of 11+60"),
        (ABOARD, parts("60+10|5+5"), parts("60+10|5+5+5"), "break", "drives 170 minutes"),
        (ABOARD, meal(60, 110), meal(61, 110), "meal", "has no meal of 61 minutes"),
        (ABOARD, meal(60, 110), meal(60, 109), "meal", "that begins within 109 minutes"),
        (ABOARD, meal(61, 240), meal(61, 239), "meal", "signs on at 00:40"),
        (
            ABOARD,
            meal(60, 110, places={"meals": ["no", "yes", "no"]}),
            meal(60, 110, places={"meals": ["yes", "no", "yes"]}),
            "meal",
            "at a place for meals",
        ),
        (
            ABOARD,
            meal(99, 110, min_split=60, places={"meals": "no"}),
            meal(60, 110, min_split=60, splits_are_meals="no"),
            "meal",
            "has no meal",
        ),
        (
            ABOARD,
            meal(60, 180, min_split=60, splits_are_meals="no"),
            meal(60, 179, min_split=60, splits_are_meals="no"),
            "meal",
            "has no meal",
        ),
        (
            ABOARD,
            day(drivers={"max_splits": 0}, min_split=61),
            day(drivers={"max_splits": 0}, min_split=60),
            "max_splits",
            "is split once, but max_splits is 0",
        ),
        (
            ABOARD,
            day(drivers={"max_work": 220, "max_unpaid": 20}),
            day(drivers={"max_work": 219, "max_unpaid": 20}),
            "max_work",
            "has 220 minutes of work",
        ),
    ],
)
def test_each_rule_at_its_edge(plan, kept, broken, rule, words):
    assert busopt.check(kept, plan).valid
    (violation,) = busopt.check(broken, plan).violations
    assert violation.rule == rule
    assert words in violation.message


def test_a_chain_is_covered_whole_or_not_at_all():
    for bus, words in (([0, -1, 0], "does not go straight on"), ([-1, 0, 0], "whose next it is")):
        (violation,) = faults(busopt.check(day(CHAINED), Plan(bus, bus)))
        assert words in violation.message
    assert not faults(busopt.check(day(CHAINED), Plan([-1, -1, 0], [-1, -1, 0])))


def unpaid(margin, **settings):
    return day(drivers={"max_unpaid": 999, "unpaid_margin": margin}, min_break=30, **settings)


@pytest.mark.parametrize(
    ("plan", "instance", "cost"),
    [
        (ABOARD, day(drivers={"max_unpaid": 5}, min_split=60), 240 - 60 - 5),
        (ABOARD, day(drivers={"split_cost": 7}, min_split=10), 170 + 2 * 7),
        (ABOARD, unpaid(70), 240 - 60),
        (ABOARD, unpaid(100), 240 - 30),
        (ABOARD, unpaid(101), 240),
        (ABOARD, unpaid(101, break_parts="29+40"), 240 - 29),
        (ABOARD, day(drivers={"spread_cost_per_minute": 2, "base_spread": 200}), 170 + 2 * 40),
        (RELIEVED_AT_Y, day(journey_cost_per_minute=0.5), 170 + 1.5 * 60),
        (RELIEVED_AT_Y, day(travel={"driver_minutes": [None, 4, None]}), 170 + 2 * 4),
        (RELIEVED_AT_Y, day(places={"remote_sign_on": [None, None, 3]}, sign_on=9), 170 + 9 + 6),
    ],
)
def test_what_the_drivers_cost(plan, instance, cost):
    verdict = busopt.check(instance, plan)
    assert (verdict.valid, verdict.driver_cost) == (True, cost)


@pytest.mark.parametrize(
    ("plan", "services", "changes"),
    [
        (ABOARD, {"route": ["a", "b", "a"]}, 2),
        (ABOARD, {"route": ["a", "", "b"]}, 0),
        (ABOARD, {"route": ["a", "b", "a"]} | CHAINED, 1),
        (BY_THE_DEPOT, {"route": ["a", "b", "a"]}, 1),
        (ABOARD, {"route": ["a", "a", "b"], "origin": "D", "destination": "D"}, 1),
    ],
)
def test_a_change_of_route_is_a_cost_of_the_bus(plan, services, changes):
    free, dear = (busopt.check(day(services, route_change_cost=n), plan) for n in (0, 7))
    assert dear.bus_cost - free.bus_cost == 7 * changes


#: Buses for which the way by the depot is the cheaper, and the dearer.
BY_TIME, BY_KM = {"cost_per_minute": 9}, {"cost_per_km": 9}


@pytest.mark.parametrize(
    ("instance", "driver", "returns"),
    [
        (town(TRIPS, LEGS, {}, BY_TIME), [0, 0, 0], True),
        (town(TRIPS, LEGS, {"next": [None, "3", None]}, BY_TIME), [0, 0, 0], False),
        (town(TRIPS, LEGS, {"layover": [0, 21, 0]}, BY_TIME), [0, 0, 0], False),
        (town(TRIPS, LEGS, {}, BY_TIME, {"meal_minutes": 60, "meal_after": 200}), [0, 0, 0], False),
        (town(TRIPS, LEGS, {}, BY_KM), [0, 0, 1], False),
        (town(TRIPS, LEGS, {}, BY_KM, max_unattended=59), [0, 0, 1], True),
        (town(TRIPS, LEGS, {"route": list("aab")}, BY_KM, route_change_cost=999), [0, 0, 0], True),
    ],
)
def test_a_blank_return_is_the_cheaper_valid_way(instance, driver, returns):
    plan = with_returns(instance, Plan([0, 0, 0], driver))
    assert plan.returns.tolist() == [False, returns, True]
    assert busopt.check(instance, plan).valid


@pytest.mark.parametrize(
    ("services", "words"),
    [
        ({"next": ["9", None, None]}, "no service has the id '9'"),
        ({"next": ["3", "3", None]}, "'3' is the next of both '1' and '2', and a chain cannot"),
        ({"next": ["1", None, None]}, "the chain from '1' loops back to it"),
        ({"next": ["2", "3", "1"]}, r"loops back to it \(2 more rows cannot be kept either\)"),
        ({"next": [None, "1", None]}, "'1' cannot be reached: it starts at 01:00, and this one"),
        (CHAINED | {"origin": "D"}, "ends at 01:40, 30 minutes away"),
        (CHAINED | {"origin": ["X", "Z", "X"]}, "there is no leg to where it starts"),
        (
            {"next": [None, "1", None], "start": [9] * 3, "end": [9] * 3, "origin": "X"},
            "it must be listed after this one",
        ),
        ({"next": ["2", "3", None], "bus": ["1", None, "2"]}, "from '1' is pinned to 2 buses"),
    ],
)
def test_a_next_that_cannot_be_kept_is_only_a_label(services, words):
    plain = day()
    with pytest.warns(UserWarning) as given:
        instance = plain.replace(
            services=plain.services.columns() | services, places={"id": list("DXYZ")}
        )
    (message,) = (str(w.message) for w in given if "only a label" in str(w.message))
    assert re.search(words, message)
    assert not any(instance.services.next)
    assert instance.services.labels["next"] == tuple(name or "" for name in services["next"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("15+", "a part is missing"),
        ("15+30||20", "a part is missing"),
        ("15,30", "'15,30' is no whole number of minutes"),
        ("15+-30", "'-30' is no whole number"),
        ("7.5+30", "'7.5' is no whole number"),
        ("0+30", "a part of 0 is no rest"),
        ("+".join("5" * 9), "the limit is 8 ways of 8 parts"),
        ("|".join("5" * 9), "the limit is 8 ways of 8 parts"),
    ],
)
def test_malformed_break_parts(text, words):
    with pytest.raises(InputError, match=f"break_parts.*{words}"):
        parts(text)


def test_break_parts_are_held_in_their_plainest_spelling():
    assert [parts(text).break_parts for text in (" 015 + 30|20", 15, " ")] == [
        "15+30|20",
        "15",
        None,
    ]


@pytest.mark.parametrize(
    "instance",
    [
        lambda: day({"driver": ["1", None, "1"]}, {"max_spells": 1, "max_splits": 0}, min_split=61),
        lambda: day({"driver": ["1", None, "1"]}, min_spell=200, bus_change_minutes=200),
        lambda: day(CHAINED | {"driver": "1", "bus": "1"}, turnaround=60, layover_percent=150),
        lambda: day({"driver": "1"}, max_driving=100, min_break=61, break_parts="10+60"),
        lambda: meal(10, 60, services={"driver": "1"}),
    ],
)
def test_pins_that_a_plan_keeps_are_no_error(instance):
    assert busopt.check(instance(), ABOARD).valid


def test_pins_that_leave_no_layover_are_an_error():
    with pytest.raises(InputError, match=r"the pins cannot be kept: .* the layover is 11"):
        day({"bus": ["1", "1", None], "layover": 11})


@pytest.mark.parametrize(
    ("family", "name"),
    [
        ("city", "far-rockaway"),
        ("runcuts", "manhattanville"),
        ("runcuts", "mother-hale"),
        ("austria", "50-21"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_published_plans_cost_what_they_say(family, name):
    instance, path = busopt.read(case(f"{family}/{name}")), case(f"{family}/plans/{name}.json")
    verdict = busopt.check(instance, busopt.read_plan(path, instance))
    assert verdict.valid
    assert verdict.cost == pytest.approx(json.loads(path.read_text())["cost"], abs=0.0051)
