"""What a planner can count on with a linked day, through the public interface."""

import pickle

import numpy as np
import pytest

import busopt
from busopt import Grasp, Greedy, Ilp, InputError, InstanceGenerator
from busopt.example import network_example
from tests.days import day
from tests.towns import town

QUICK = {"iterations": 30, "threads": 1}
FREE = {"base_cost_per_minute": 0, "overtime_cost_per_minute": 0}


@pytest.fixture(scope="module")
def example():
    return busopt.solve(network_example(), **QUICK)


def rows(owners):
    """The services of each bus or driver, whoever that is."""
    return sorted(np.flatnonzero(owners == owner).tolist() for owner in set(owners.tolist()))


def without(instance, table, row):
    columns = getattr(instance, table).columns()
    kept = {name: [*column[:row], *column[row + 1 :]] for name, column in columns.items()}
    return instance.replace(**{table: kept})


@pytest.mark.parametrize("method", [Greedy(), Grasp(), Ilp()])
@pytest.mark.parametrize(
    ("instance", "rule"),
    [
        (town([(60, 90, "D", "X")], {"DX": 20}), "places or travel"),
        (day(drivers={"max_unpaid": 0}), "max_unpaid"),
        (day(sign_on=5), "sign_on"),
        (day(sign_off=5), "sign_off"),
        (day(bus_change_cost=1), "bus_change_cost"),
    ],
)
def test_the_baselines_refuse_a_linking_rule_by_name(method, instance, rule):
    with pytest.raises(InputError, match=f"{method.name} is a baseline.* has no {rule};"):
        busopt.solve(instance, method)


def test_the_example_is_solved_fully(example):
    assert busopt.check(example.instance, example.plan).valid
    assert 0.85 * example.cost < example.lower_bound
    assert 0.85 * example.bus_cost < example.bus_lower_bound
    assert 0.5 * example.driver_cost < example.driver_lower_bound


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_iterations_repeat_a_plan(threads):
    instance = InstanceGenerator.network(80)
    first, again = (busopt.solve(instance, seed=3, iterations=12, threads=threads) for _ in "12")
    assert (first.plan, first.lower_bound) == (again.plan, again.lower_bound)


def test_a_callback_stops_the_search_and_keeps_its_plan():
    instance, costs = InstanceGenerator.network(200), []

    def at_the_first_plan(step):
        costs.append(step.cost)
        return step.cost is not None

    result = busopt.solve(instance, iterations=10**6, threads=1, progress=at_the_first_plan)
    assert result.stopped
    assert busopt.check(instance, result.plan).valid
    assert result.cost <= costs[-1] + 1e-6


def test_replanning_the_same_day_changes_nothing(example):
    assert busopt.solve(example.instance, previous=example, **QUICK).changes == ()


@pytest.mark.parametrize(("side", "table"), [("bus", "buses"), ("driver", "drivers")])
def test_replanning_without_a_bus_or_driver_changes_little(example, side, table):
    owners = getattr(example.plan, side)
    smaller = without(example.instance, table, int(owners[0]))
    result = busopt.solve(smaller, previous=example, **QUICK)
    assert result.plan.covered.all()
    orphans = np.count_nonzero(owners == owners[0])
    assert orphans <= len({change.service for change in result.changes}) <= orphans + 4


def test_pins_on_every_service_keep_the_blocks():
    # One bus could take all three, and save two fixed costs.
    trips = [(60, 90, "D", "X"), (100, 130, "X", "D"), (200, 230, "D", "X")]
    instance = town(trips, {"DX": 20}, {"bus": ["3", "1", "2"]}, {"fixed_cost": 100})
    result = busopt.solve(instance, **QUICK)
    assert result.plan.bus.tolist() == [2, 0, 1]
    assert result.bus_cost == 3 * (100 + 30 + 20)


@pytest.mark.parametrize("drivers", [FREE, {}], ids=["free", "paid"])
@pytest.mark.parametrize(
    ("routes", "blocks"),
    [("abab", [[0, 2], [1, 3]]), ("abba", [[0, 3], [1, 2]]), ("aaaa", [[0, 2], [1, 3]])],
)
def test_among_equals_a_bus_keeps_its_route_and_waits_are_even(routes, blocks, drivers):
    # Two buses come to X and leave it. They wait 30 and 30 minutes, or 50 and 10.
    trips = [(60, 90, "D", "X"), (80, 110, "D", "X"), (120, 150, "X", "D"), (140, 170, "X", "D")]
    instance = town(trips, {"DX": 60}, {"route": list(routes)}, drivers=drivers)
    assert rows(busopt.solve(instance, **QUICK).plan.bus) == blocks


def test_a_coach_firm_whose_only_relief_is_its_depot():
    # Each party is taken out and fetched. Waiting is cheaper than going home, so the driver stays.
    trips = [(480, 540, "D", "X"), (600, 660, "X", "D"), (500, 590, "D", "Y"), (700, 790, "Y", "D")]
    result = busopt.solve(town(trips, {"DX": 60, "DY": 90}, no_relief="XY"), **QUICK)
    assert rows(result.plan.bus) == rows(result.plan.driver) == [[0, 1], [2, 3]]
    assert (result.bus_cost, result.driver_cost) == (180 + 290, 120 + 180)


def test_a_bus_goes_home_if_no_driver_can_stay_with_it():
    trips = [(480, 540, "D", "X"), (900, 960, "X", "D")]
    buses = {"cost_per_minute": 0, "cost_per_km": 1}
    instance = town(trips, {"DX": 60}, {}, buses, {"max_spread": 300}, no_relief="X")
    result = busopt.solve(instance, **QUICK)
    assert result.plan.returns.tolist() == [True, True]
    assert (result.bus_cost, result.driver_cost) == (30 + 30, 120 + 120)


def test_the_cheapest_blocks_give_way_to_some_that_can_be_driven():
    # One bus would do, but its driver could not leave it at X, nor drive 200 minutes on end.
    trips = [(100, 200, "D", "X"), (205, 305, "X", "D")]
    rules = {"no_relief": "X", "max_driving": 150, "min_break": 30}
    instance = town(trips, {"DX": 20}, {}, {"fixed_cost": 500}, **rules)
    result = busopt.solve(instance, **QUICK)
    assert rows(result.plan.bus) == [[0], [1]]
    assert result.cost == 2 * (500 + 120 + 120)


def test_a_change_cost_keeps_a_driver_on_one_bus_without_places():
    instance = InstanceGenerator.sized(40).generate()
    plain = busopt.solve(instance, **QUICK)
    assert busopt.solve(instance.replace(bus_change_cost=50), **QUICK).bus_changes < (
        plain.bus_changes / 2
    )


def test_a_result_with_places_pickles(example):
    copy = pickle.loads(pickle.dumps(example))
    assert (copy.instance, copy.plan) == (example.instance, example.plan)
    assert copy.plan.returns.any()
    assert copy.driver_lower_bound == example.driver_lower_bound
    assert busopt.check(copy.instance, copy.plan).cost == example.cost


def test_a_bus_of_last_resort_is_used_whatever_its_rate():
    starts = [340, 30, 180, 470, 90, 210, 340, 40, 460, 370, 470, 140]
    services = {
        "start": starts,
        "duration": [60, 20, 10, 40, 50, 20, 60, 20, 40, 30, 50, 50],
        "km": [1, 15, 8, 19, 1, 9, 18, 10, 20, 13, 13, 2],
        "passengers": [40 if k in (1, 3) else 10 for k in range(12)],
    }
    buses = {"capacity": [50, 20, 50], "cost_per_minute": 0, "cost_per_km": [200_000, 0, 0]}
    drivers = FREE | {
        "max_minutes": [70, 60, 90, 120, 110],
        "base_minutes": 0,
        "fixed_cost": 1,
        "available_from": [30, 90, 210, 40, 340],
        "available_until": [190, 190, 510, 500, 520],
        "max_unpaid": 0,
    }
    instance = busopt.Instance(services, buses, drivers)
    for seed in range(4):
        result = busopt.solve(instance, iterations=60, threads=1, seed=seed)
        assert result.plan.covered.all()
        assert result.bus_cost == (13 + 1) * 200_000  # the shortest service at each of two peaks
