"""Pieces, shifts and returns of one small day, and the rules that they can break."""

import numpy as np
import pytest

import busopt
from busopt import Plan
from busopt.model.shifts import Shifts
from busopt.plan import pieces_of, with_returns
from tests.towns import town

# Straight on, the pieces are 40-90 and 170-260. By way of the depot, they are 40-105 and 190-260.
TRIPS = [(60, 90, "X", "Y"), (200, 240, "Z", "X")]
LEGS = {"DX": 20, "DY": 15, "DZ": 10, "YZ": 30}
STRAIGHT_ON, BY_THE_DEPOT = (Plan([0, 0], [0, 0], [returns, True]) for returns in (False, True))
RELIEVED = Plan([0, 0], [0, 1], [False, True])
TWO_BUSES = Plan([0, 1], [0, 0], [True, True])


def day(legs=LEGS, **changes):
    return town(TRIPS, legs, **changes)


def shifts(instance, plan):
    return Shifts(instance, plan.driver, pieces_of(instance, plan))


@pytest.mark.parametrize(
    ("plan", "start", "end", "minutes", "km"),
    [
        (STRAIGHT_ON, [40, 170], [90, 260], 220, 10 + 15 + 10),
        (BY_THE_DEPOT, [40, 190], [105, 260], 65 + 70, 10 + 7.5 + 5 + 10),
    ],
)
def test_a_bus_pays_for_all_its_time_away_from_the_depot(plan, start, end, minutes, km):
    instance = day(buses={"cost_per_km": 1000})
    pieces = pieces_of(instance, plan)
    assert (pieces.start.tolist(), pieces.end.tolist()) == (start, end)
    assert busopt.check(instance, plan).bus_cost == minutes + 1000 * km


def test_a_bus_returns_after_its_last_service_whatever_the_plan_says():
    assert pieces_of(day(), Plan([0, 0], [0, 0], [False, False])).end[1] == 260


def test_only_a_blank_window_allows_a_piece_before_midnight():
    for opens, valid in ((None, True), (0, False)):
        instance = town([(5, 30, "X", "D")], LEGS, buses={"available_from": opens})
        assert busopt.check(instance, Plan([0], [0])).valid == valid


def test_a_driver_travels_to_a_relief_and_home_from_it():
    found = shifts(day(sign_on=10, sign_off=5), RELIEVED)
    assert found.begins[:2].tolist() == [40 - 10, 170 - 15 - 10]
    assert found.ends[:2].tolist() == [90 + 15 + 5, 260 + 5]
    assert found.driving[:2].tolist() == [50, 90]


@pytest.mark.parametrize(
    ("drivers", "min_break", "paid"),
    [
        ({}, 81, 220 - 80),
        ({"max_unpaid": 0}, 30, 220),
        ({"max_unpaid": 60}, 30, 220 - 60),
        ({"max_unpaid": 999}, 80, 220 - 80),
        ({"max_unpaid": 999}, 81, 220),
        ({"guaranteed_minutes": 150}, 30, 150),
    ],
)
def test_what_is_paid_of_a_spread_of_220_with_a_wait_of_80(drivers, min_break, paid):
    instance = day(drivers=drivers, min_break=min_break)
    assert shifts(instance, STRAIGHT_ON).paid.tolist() == [paid, 0, 0]
    assert busopt.check(instance, STRAIGHT_ON).driver_cost == paid


def test_a_change_of_bus_is_a_cost_of_the_driver():
    instance = day(bus_change_cost=7)
    assert busopt.check(instance, BY_THE_DEPOT).driver_cost == 135
    assert busopt.check(instance, TWO_BUSES).driver_cost == 135 + 7


@pytest.mark.parametrize(
    ("instance", "driver", "returns"),
    [
        (day(), [0, 0], True),
        (day(LEGS | {"DY": 99}), [0, 0], False),
        (day(LEGS | {"DY": 60}, buses={"cost_per_minute": 0, "cost_per_km": 1}), [0, 0], False),
        # Dearer, but the bus cannot be left at Y; and cheaper, but too much driving.
        (day(LEGS | {"DY": 60}, buses={"cost_per_minute": 0}, no_relief="Y"), [0, 1], True),
        (day(LEGS | {"DY": 30}, drivers={"max_minutes": 140}), [0, 0], False),
    ],
)
def test_a_blank_return_is_the_cheaper_valid_way(instance, driver, returns):
    plan = with_returns(instance, Plan([0, 0], driver))
    assert plan.returns.tolist() == [returns, True]
    assert busopt.check(instance, plan).valid


def test_a_stated_return_is_kept():
    assert with_returns(day(), STRAIGHT_ON, np.array([True, False])) == STRAIGHT_ON


@pytest.mark.parametrize(
    ("plan", "kept", "broken", "rule", "words"),
    [
        (
            STRAIGHT_ON,
            day(),
            day({"DX": 20, "DY": 15, "DZ": 10}),
            "travel",
            "bus 1 has no way from Y to Z before service 2",
        ),
        (
            RELIEVED,
            day(drivers={"depot": ["D", "D"]}),
            day(drivers={"depot": ["X", "D"]}),
            "travel",
            "driver 1 has no way from Y to X",
        ),
        (RELIEVED, day(no_relief="DXZ"), day(no_relief="Y"), "relief", "bus 1 is left at Y"),
        (
            RELIEVED,
            day(LEGS | {"YZ": 109}),
            day(LEGS | {"YZ": 110}),
            "clash",
            "getting from one to the other takes 110, and the turnaround is 1",
        ),
        (
            STRAIGHT_ON,
            day(buses={"available_until": 260}),
            day(buses={"available_until": 259}),
            "availability",
            "which takes until 04:20",
        ),
        (
            STRAIGHT_ON,
            day(drivers={"available_from": 30}, sign_on=10),
            day(drivers={"available_from": 30}, sign_on=11),
            "availability",
            "which takes from 00:29",
        ),
        (
            STRAIGHT_ON,
            day(drivers={"max_spread": 225}, sign_off=5),
            day(drivers={"max_spread": 225}, sign_off=6),
            "max_spread",
            "has a day of 226 minutes",
        ),
        (
            STRAIGHT_ON,
            day(drivers={"max_minutes": 140}),
            day(drivers={"max_minutes": 139}),
            "max_minutes",
            "works 140 minutes",
        ),
        (
            STRAIGHT_ON,
            day(max_driving=100, min_break=80),
            day(max_driving=100, min_break=81),
            "break",
            "drives 140 minutes from 00:40 to 04:20",
        ),
    ],
)
def test_each_rule_at_its_edge(plan, kept, broken, rule, words):
    assert busopt.check(kept, plan).valid
    (violation,) = busopt.check(broken, plan).violations
    assert violation.rule == rule
    assert words in violation.message
