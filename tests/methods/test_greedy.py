from dataclasses import replace

import numpy as np
import pytest

import busopt
from bench import plain
from busopt import Grasp, Greedy, InputError, Instance, InstanceGenerator, Plan, solve
from tests.support import case, tiny_instance

POLICIES = ["none", "first", "best"]


def day(services, buses=(), drivers=(), **settings):
    """Two buses and two drivers; the first of each is the cheaper."""
    return Instance(
        {"duration": 60, "km": 0, "passengers": 1, **services},
        {"capacity": 50, "cost_per_minute": [1, 2], "cost_per_km": 0, **dict(buses)},
        {
            "max_minutes": 600,
            "base_minutes": 600,
            "base_cost_per_minute": [1, 2],
            "overtime_cost_per_minute": 9,
            **dict(drivers),
        },
        **settings,
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_tiny_instances_get_the_plans_of_the_plain_version(policy):
    for seed in range(150):
        instance = tiny_instance(seed, rules=seed % 3 > 0)
        assert solve(instance, Greedy(policy)).plan == plain.greedy(instance, policy).plan(), seed


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("services", [30, 64, 65, 110])
def test_larger_instances_get_the_plans_of_the_plain_version(policy, services):
    """Past 64 services, the core no longer settles every clash with one word of bits."""
    generator = InstanceGenerator(
        services=services, buses=14, drivers=12, max_buses=9, duration=(0, 90), start=(0, 900)
    )
    loose = replace(generator, max_minutes=(300, 600), overtime_cost_per_minute=(0.01, 0.3))
    for seed, instance in enumerate([generator.generate(1), loose.generate(2), loose.generate(3)]):
        if seed == 2:
            rules = {"max_spread": 600, "fixed_cost": 9, "guaranteed_minutes": 100}
            drivers = instance.drivers.columns() | rules
            instance = instance.replace(
                drivers=drivers, max_driving=150, min_break=30, turnaround=0
            )
        assert solve(instance, Greedy(policy)).plan == plain.greedy(instance, policy).plan()


def test_local_search_improves_on_greedy_and_the_policies_differ():
    generator = replace(InstanceGenerator.preset("medium"), overtime_cost_per_minute=(0.01, 0.3))
    costs = np.array(
        [[solve(generator.generate(s), Greedy(p)).cost for p in POLICIES] for s in range(20)]
    )
    assert (costs[:, 1:] < costs[:, :1] - 0.005).any(axis=0).all()
    assert (costs[:, 1] != costs[:, 2]).any()


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("small_1", 484.56),
        ("medium_0", 663.55),
        ("big_1", 921.96),
        ("huge_1", 1095.43),
        ("chungus_1", 1401.07),
    ],
)
def test_the_costs_of_the_report(name, cost):
    result = solve(busopt.read(case(f"paper/{name}.dat")), Greedy())
    assert result.cost == pytest.approx(cost, rel=0.0005)
    assert (result.status, result.lower_bound) == ("feasible", None)


def test_the_fuller_service_chooses_first():
    result = solve(day({"start": [0, 30], "passengers": [5, 6]}), Greedy())
    assert result.plan == Plan([1, 0], [1, 0])


def test_a_service_without_a_place_is_passed_over():
    result = solve(day({"start": [0, 100], "passengers": [99, 5]}), Greedy())
    assert result.plan == Plan([-1, 0], [-1, 0])


@pytest.mark.parametrize("method", [Greedy(), Grasp()])
def test_a_pinned_place_is_held_until_its_service_has_its_turn(method):
    instance = day({"start": [0, 30], "passengers": [5, 6], "bus": ["1", None]})
    assert solve(instance, method, iterations=1).plan.bus.tolist() == [0, 1]


@pytest.mark.parametrize("method", [Greedy(), Greedy("first"), Grasp()])
@pytest.mark.parametrize(("change_cost", "owner", "cost"), [(61, 1, 240), (59, 0, 120)])
def test_a_change_is_made_only_if_it_saves_more_than_it_costs(method, change_cost, owner, cost):
    result = solve(day({"start": [0]}), method, previous=Plan([1], [1]), change_cost=change_cost)
    assert result.plan == Plan([owner], [owner])
    assert {step.cost for step in result.history} == {cost}


def test_a_new_service_does_not_displace_the_earlier_plan():
    instance = day({"start": [0, 30], "passengers": [5, 6]})
    result = solve(instance, Greedy(), previous=Plan([0, -1], [0, -1]), change_cost=1)
    assert result.plan == Plan([0, 1], [0, 1])


@pytest.mark.parametrize("method", [Greedy(), Grasp()])
def test_the_earlier_plan_gives_way_when_nothing_else_covers_the_day(method):
    instance = day({"start": [0, 30], "passengers": [5, 40]}, {"capacity": [50, 10]})
    result = solve(instance, method, previous=Plan([0, -1], [0, -1]), change_cost=1000)
    assert result.plan.bus.tolist() == [1, 0]


def test_the_scale_of_the_costs_does_not_change_the_plan():
    instance = InstanceGenerator.preset("giant").generate(1)
    for factor in (1e-9, 1e9):
        tables = {
            name: {
                column: values * factor if "cost" in column else values
                for column, values in getattr(instance, name).columns().items()
            }
            for name in ("buses", "drivers")
        }
        for method in (Greedy("first"), Grasp()):
            scaled = solve(instance.replace(**tables), method, iterations=1)
            assert scaled.plan == solve(instance, method, iterations=1).plan


@pytest.mark.parametrize("policy", ["fastest", None, ["best"]])
def test_an_unknown_local_search_is_refused(policy):
    with pytest.raises(InputError, match="local_search must be"):
        Greedy(policy)
