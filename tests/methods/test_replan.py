import copy
import pickle
import random

import pytest

import busopt
from busopt.example import network_example
from busopt.methods.replan import earlier_assignments
from busopt.plan import from_assignments, to_assignments
from tests.days import BEST, BEST_COST, day
from tests.support import brute_force, case, tiny_instance

OTHER = busopt.Plan([0, 1, 1], [1, 0, 0])  # service 3 on the dearer bus, for 60 more


def without(table, row):
    return {name: [*column[:row], *column[row + 1 :]] for name, column in table.columns().items()}


@pytest.mark.parametrize(("change_cost", "plan", "cost"), [(59, BEST, 0), (61, OTHER, 60)])
def test_a_change_is_made_only_if_it_saves_more_than_it_costs(change_cost, plan, cost):
    result = busopt.solve(day(), previous=OTHER, change_cost=change_cost, iterations=10)
    assert (result.plan, result.cost) == (plan, BEST_COST + cost)
    assert result.changes == (() if cost else (("3", "bus", "2", "1"),))
    assert 0.9 * BEST_COST < result.lower_bound <= BEST_COST


def test_plans_are_matched_by_id():
    earlier = [("gone", "1", "1"), ("3", "2", "1"), ("2", "2", "sick"), ("1", "1", "2")]
    result = busopt.solve(day(), previous=earlier, change_cost=1000, iterations=10)
    assert result.plan == OTHER
    assert result.changes == (
        ("2", "driver", "sick", "1"),
        ("gone", "bus", "1", None),
        ("gone", "driver", "1", None),
    )


def test_assignments_keep_the_way_of_each_bus_which_bare_lines_leave_open():
    town = network_example()
    plan = busopt.Plan(*[[0] * len(town.services)] * 2, town.services.start % 2)
    lines = to_assignments(town, plan)
    assert lines == tuple((service, "North-1", "N-1") for service in town.services.id)
    for kept in (lines, copy.deepcopy(lines), pickle.loads(pickle.dumps(lines))):
        assert from_assignments(town, earlier_assignments(town, kept)) == plan
    assert from_assignments(town, earlier_assignments(town, list(lines))).returns is None


@pytest.mark.parametrize("seed", range(60))
def test_auto_equals_brute_force_from_any_earlier_plan(seed):
    instance, rng = tiny_instance(seed, rules=seed % 2), random.Random(seed)
    size = len(instance.services)
    previous = busopt.Plan(
        [rng.randrange(-1, len(instance.buses)) for _ in range(size)],
        [rng.randrange(-1, len(instance.drivers)) for _ in range(size)],
    )
    change_cost = rng.choice([0, 2, 20, 500])
    best = brute_force(instance, previous, change_cost)
    result = busopt.solve(
        instance, previous=previous, change_cost=change_cost, gap=0, iterations=10
    )
    assert bool(result.uncovered) == (best is None)
    if best is not None:
        moved = sum(change.before is not None for change in result.changes)
        assert result.cost + change_cost * moved == pytest.approx(best)
        assert result.lower_bound <= brute_force(instance) + 1e-9


def test_by_default_a_good_plan_stays_as_it_is():
    instance = busopt.InstanceGenerator.preset("giant").generate(1)
    earlier = busopt.solve(instance, busopt.Greedy())
    assert busopt.solve(instance, previous=earlier, iterations=20).changes == ()


@pytest.fixture(scope="module")
def earlier():
    return busopt.solve(busopt.read(case("rules/island")), iterations=60)


@pytest.mark.parametrize("service", [0, 100, 200])
def test_a_sick_driver_changes_little_else(earlier, service):
    instance, sick = earlier.instance, earlier.plan.driver[service]
    today = instance.replace(drivers=without(instance.drivers, sick))
    result = busopt.solve(today, previous=earlier, change_cost=50, iterations=30)
    assert not result.uncovered
    changed = {change.service for change in result.changes}
    assert len(changed) <= 2 * (earlier.plan.driver == sick).sum()


def test_a_huge_change_cost_still_leaves_new_services_well_placed():
    instance = busopt.InstanceGenerator.sized(150).generate()
    best = busopt.solve(instance, iterations=100)
    result = busopt.solve(
        instance, previous=best.assignments[:100], change_cost=1e12, iterations=100
    )
    assert [change.before for change in result.changes] == [None] * 100
    assert result.cost == pytest.approx(best.cost, rel=1e-3)
    assert result.history[-2].cost == pytest.approx(result.cost)
