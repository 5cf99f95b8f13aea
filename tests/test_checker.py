import numpy as np
import pytest

import busopt
from tests.days import BEST, BEST_COST, day


def test_a_valid_plan_is_priced():
    verdict = busopt.check(day(), BEST)
    assert (verdict.valid, verdict.bus_cost, verdict.cost) == (True, 210, BEST_COST)


def test_fixed_costs_and_guarantees_are_paid_only_when_used():
    buses = {"capacity": [30, 50, 9], "cost_per_minute": [1, 2, 3], "fixed_cost": [5, 7, 1000]}
    instance = day(buses=buses, drivers={"guaranteed_minutes": 70})
    # Driver 2 works 60 minutes, and is paid 10 more at the overtime rate of 3.
    assert busopt.check(instance, BEST).cost == BEST_COST + 12 + 30


@pytest.mark.parametrize(
    ("kept", "broken", "rule"),
    [
        ({"turnaround": 10}, {"turnaround": 11}, "clash"),
        ({"max_buses": 2}, {"max_buses": 1}, "max_buses"),
        ({"buses": {"capacity": [20, 40]}}, {"buses": {"capacity": [20, 39]}}, "capacity"),
        (
            {"drivers": {"max_minutes": [90, 60]}},
            {"drivers": {"max_minutes": [89, 60]}},
            "max_minutes",
        ),
        ({"drivers": {"max_spread": 100}}, {"drivers": {"max_spread": 99}}, "max_spread"),
        ({"buses": {"available_until": 130}}, {"buses": {"available_until": 129}}, "availability"),
        (
            {"buses": {"available_from": [0, 30]}},
            {"buses": {"available_from": [0, 31]}},
            "availability",
        ),
        ({"max_driving": 60, "min_break": 10}, {"max_driving": 89, "min_break": 11}, "break"),
        ({"services": {"bus": ["", "", "1"]}}, {"services": {"bus": ["", "", "2"]}}, "pin"),
        (
            {"services": {"driver_needs": "a|b"}, "drivers": {"skills": "b | c|a"}},
            {"services": {"driver_needs": "a|b"}, "drivers": {"skills": ["a|b", "a"]}},
            "needs",
        ),
    ],
)
def test_each_rule_at_its_edge(kept, broken, rule):
    assert busopt.check(day(**kept), BEST).valid
    assert {violation.rule for violation in busopt.check(day(**broken), BEST).violations} == {rule}


def test_a_long_service_clashes_with_all_that_it_spans():
    instance = day(services={"duration": [200, 5, 5]}, drivers={"max_minutes": [999, 999]})
    clashes = busopt.check(instance, busopt.Plan([1, 1, 1], [0, 1, 1])).violations
    assert [clash.services for clash in clashes] == [("1", "2"), ("1", "3")]


def test_a_service_without_a_driver_is_uncovered():
    (violation,) = busopt.check(day(), busopt.Plan([0, 1, 0], [1, 0, -1])).violations
    assert (violation.rule, str(violation)) == ("uncovered", "service 3 has no driver")


@pytest.mark.parametrize(
    "bus",
    [
        [0, 1],
        [0, 1, 2],
        [0, 1, -2],
        [0, 0.5, 1],
        [0, np.nan, 1],
        [0, 2**70, 1],
        [[0], [1, 2]],
        "abc",
    ],
)
def test_a_plan_that_does_not_fit_is_an_input_error(bus):
    with pytest.raises(busopt.InputError, match="plan"):
        busopt.check(day(), busopt.Plan(bus, [0] * len(bus)))
