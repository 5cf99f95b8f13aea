"""Wrong plans, false bounds and a false "infeasible" on linked days, against brute force."""

import math

import pytest

import busopt
from tests.networks import BruteForce, tiny_network, tiny_truth

ITERATIONS = 30


def faults(seed, **options):
    """What is wrong with the result for a tiny network, in words."""
    return faults_of(tiny_network(seed, **options), tiny_truth(seed, **options), seed, **options)


def faults_of(instance, truth, seed, **options):
    iterations = ITERATIONS * (4 if options.get("labour") else 1)
    result = busopt.solve(instance, seed=seed, gap=0, iterations=iterations, threads=1)
    plan = result.plan
    priced = truth.price(plan.bus, plan.driver, plan.returns)
    if (result.bus_cost, result.driver_cost) != pytest.approx(priced):
        yield f"it claims {result.bus_cost} + {result.driver_cost}, but costs {priced}"
    if (weight := instance.services.priority[plan.covered].sum()) != truth.most_weight:
        yield f"it covers a weight of {weight}, and not {truth.most_weight}"
    if truth.least_cost == math.inf:
        if result.status not in ("infeasible", "unknown") or result.lower_bound is not None:
            yield f"there is no full plan, yet it is {result.status} above {result.lower_bound}"
        return
    if result.status == "infeasible":
        yield "FALSE infeasible"
    if not plan.covered.all():
        return
    if result.cost != pytest.approx(truth.least_cost):
        yield f"it costs {result.cost}, and not {truth.least_cost}"
    # `solve` trims a bound to the cost, but the history has it as it was proven.
    proven = max(step.lower_bound or 0 for step in result.history)
    for name, bound, least in (
        ("lower_bound", max(result.lower_bound, proven), truth.least_cost),
        ("bus_lower_bound", result.bus_lower_bound, truth.least_bus_cost),
        ("driver_lower_bound", result.driver_lower_bound, truth.least_driver_cost(plan)),
    ):
        if bound > least + 1e-7:
            yield f"FALSE {name}: {bound} is above {least}"
    if options.get("free_drivers") and options.get("one_kind") and result.status != "optimal":
        yield f"it is {result.status}: {result.cost} with a bound of {result.lower_bound}"


def all_faults(seeds, **options):
    return [f"seed {seed}: {fault}" for seed in seeds for fault in faults(seed, **options)]


@pytest.mark.parametrize("first", range(0, 50, 10))
def test_all_rules_mixed(first):
    assert all_faults(range(first, first + 10)) == []


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_labour_rules_mixed_in(first):
    assert all_faults(range(first, first + 10), labour=True) == []


def test_services_that_are_excused_from_the_break_rule():
    needed = 0
    for seed in range(40):
        day = tiny_network(seed, labour=seed % 2 == 0)
        if any(day.services.driver):
            continue
        day = day.replace(max_driving=35, min_break=10, min_excused=25)
        truth = BruteForce(day)
        assert list(faults_of(day, truth, seed, labour=True)) == []
        needed += truth.least_cost < math.inf and day.services.duration.max() > 35
    assert needed > 3


def test_a_service_is_covered_by_the_way_that_is_dearer_for_its_bus():
    assert all_faults([110]) == []


def test_free_drivers():
    assert all_faults(range(100, 110), free_drivers=True) == []


def test_one_kind_of_bus():
    assert all_faults(range(200, 210), one_kind=True) == []


@pytest.mark.parametrize("labour", [False, True])
def test_one_kind_of_bus_with_free_drivers_is_proven_optimal(labour):
    assert all_faults(range(300, 340), free_drivers=True, one_kind=True, labour=labour) == []


def test_about_half_of_the_networks_have_a_full_plan():
    assert 30 <= sum(tiny_truth(s).least_cost < math.inf for s in range(80)) <= 55
