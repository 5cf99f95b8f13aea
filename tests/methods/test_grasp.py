import random
import threading
from collections import Counter

import pytest

import busopt
from bench import plain
from busopt import Grasp, Greedy, InputError, Instance, InstanceGenerator, Plan, solve
from busopt.methods.grasp import default_iterations
from tests.support import brute_force, case, tiny_instance

GIANT = InstanceGenerator.preset("giant").generate(0)


@pytest.fixture(scope="module")
def city():
    """Too large for one construction to end within a test's patience."""
    return InstanceGenerator.sized(40_000).generate()


def replay(instance, plan, alpha):
    """The plain construction, made to choose what `plan` chose. Fails if that is not allowed."""
    solution = plain.Solution(instance)
    for service in solution.by_passengers:
        solution.unassign(service)
        chosen = plan.bus[service.index], plan.driver[service.index]
        if candidates := list(solution.feasible_assignments(service)):
            allowed = plain.restricted(candidates, alpha)
            assert chosen in [(bus.index, driver.index) for _, bus, driver in allowed]
            solution.assign(service, solution.buses[chosen[0]], solution.drivers[chosen[1]])
    return solution


@pytest.mark.parametrize("alpha", [0, 0.3, 1])
def test_an_iteration_draws_from_the_restricted_list_and_then_searches_as_the_plain_version(alpha):
    instances = [tiny_instance(seed, rules=seed % 2) for seed in range(100)]
    instances.append(InstanceGenerator.preset("small").generate())
    instances.append(InstanceGenerator(services=70, buses=10, drivers=16).generate())
    for seed, instance in enumerate(instances):
        built = solve(instance, Grasp(alpha, "none"), iterations=1, seed=seed).plan
        assert replay(instance, built, alpha).plan() == built
        for policy in ("first", "best"):
            improved = solve(instance, Grasp(alpha, policy), iterations=1, seed=seed).plan
            assert improved == plain.local_search(replay(instance, built, alpha), policy).plan()


def test_the_draw_is_uniform_over_pairs():
    """Pairs cost 0 to 4, so alpha 0.5 admits the six that cost at most 2. Drawing the bus first
    would give the pair (2, 0) a third of the draws."""
    pay = {"base_cost_per_minute": [0, 1, 2], "overtime_cost_per_minute": 0}
    instance = Instance(
        {"start": 0, "duration": 1, "km": 0, "passengers": 0},
        {"capacity": 1, "cost_per_minute": [0, 1, 2], "cost_per_km": 0},
        {"max_minutes": 9, "base_minutes": 9, **pay},
    )
    plans = (solve(instance, Grasp(0.5, "none"), iterations=1, seed=s).plan for s in range(900))
    draws = Counter((plan.bus[0], plan.driver[0]) for plan in plans)
    assert set(draws) == {(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)}
    assert all(115 < count < 185 for count in draws.values())


def test_the_plain_iteration_makes_a_valid_plan():
    instance = InstanceGenerator.preset("small").generate()
    solution = plain.grasp_iteration(instance, 0.1, "best", random.Random(0))
    assert busopt.check(instance, solution.plan()).valid


def test_with_every_pair_allowed_it_finds_the_optimum_of_most_tiny_instances():
    hits = []
    for seed in range(120):
        instance = tiny_instance(seed, rules=True)
        result, optimum = solve(instance, Grasp(1), iterations=1000), brute_force(instance)
        if optimum is None:
            assert result.status in ("infeasible", "unknown")
        else:
            assert result.status == "feasible"
            assert result.cost >= optimum - 1e-9
            hits.append(result.cost < optimum + 1e-9)
    assert sum(hits) >= 0.95 * len(hits) > 0


def test_any_earlier_plan_leads_to_a_plan_that_breaks_no_rule():
    rng = random.Random(0)
    for seed in range(150):
        instance = tiny_instance(seed, rules=True)
        previous = Plan(
            *(
                [rng.randrange(-1, len(table)) for _ in instance.services.id]
                for table in (instance.buses, instance.drivers)
            )
        )
        for method in (Greedy("best"), Grasp()):
            plan = solve(instance, method, previous=previous, iterations=4).plan
            assert {found.rule for found in busopt.check(instance, plan).violations} <= {
                "uncovered"
            }


def test_the_plan_depends_on_the_seed_and_not_on_the_threads():
    results = [solve(GIANT, Grasp(), iterations=201, seed=5, threads=n) for n in (1, 2, 2, 7)]
    assert len({result.plan for result in results}) == 1
    assert {result.iterations for result in results} == {201}
    assert solve(GIANT, Grasp(), iterations=201, seed=6).plan != results[0].plan


def test_the_history_falls_to_the_cost_of_the_result():
    result = solve(GIANT, Grasp(), iterations=500, threads=1)
    costs = [step.cost for step in result.history[:-1]]
    assert len(costs) > 2
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(result.cost)


def test_the_default_budget_shrinks_with_the_instance(city):
    assert solve(tiny_instance(1), Grasp()).iterations == 10_000
    assert default_iterations(city) == 2


@pytest.mark.parametrize("policy", ["first", "best"])
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("small_1", 475.17),
        ("medium_0", 656.18),
        ("big_1", 916.33),
        ("huge_1", 1095.31),
        ("chungus_1", 1394.85),
    ],
)
def test_it_beats_the_best_grasp_of_the_report(name, cost, policy):
    result = solve(busopt.read(case(f"paper/{name}.dat")), Grasp(0.1, policy), iterations=2000)
    assert result.status == "feasible"
    assert result.cost < cost


@pytest.mark.parametrize("method", [Greedy(), Grasp()])
def test_a_time_limit_or_the_callback_ends_a_construction_with_what_is_placed(
    city, method, monkeypatch
):
    monkeypatch.setattr("busopt.methods.iterations._SLICE", 0)
    for limit in ({"time_limit": 0}, {"progress": lambda _: True}):
        result = solve(city, method, **limit)
        assert 0 < result.plan.covered.sum() < len(city.services)
        assert (result.iterations, result.stopped) == (0, "progress" in limit)


def test_an_interrupt_leaves_no_thread_running(city):
    def interrupt(_):
        raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        solve(city, Grasp(), threads=2, progress=interrupt)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("alpha", [-0.1, 1.1, float("nan"), "0.1", None])
def test_alpha_is_a_number_from_0_to_1(alpha):
    with pytest.raises(InputError, match="alpha must be"):
        Grasp(alpha)
