"""The two worst faults, a wrong plan and a false bound, against independent answers."""

import numpy as np
import pytest

import busopt
from busopt.methods.auto.plain.drivers.pay_bound import kept_apart, pay_bound
from busopt.problem.sides import split
from tests.days import day
from tests.methods.auto.plain.planted import planted
from tests.support import brute_force, most_covered, tiny_instance


@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("first", range(0, 120, 20))
def test_tiny_instances_equal_brute_force(first, rules):
    for seed in range(first, first + 20):
        instance = tiny_instance(seed, rules)
        best, result = (
            brute_force(instance),
            busopt.solve(instance, seed=seed, gap=0, iterations=30),
        )
        if best is None:
            assert result.plan.covered.sum() == most_covered(instance), seed
            assert result.status in ("infeasible", "unknown")
            assert result.lower_bound is None
        else:
            assert (result.status, result.cost) == ("optimal", pytest.approx(best)), seed
            # `solve` trims the bound to the cost, but the history has it as it was proven.
            assert all((step.lower_bound or 0) <= best + 1e-9 for step in result.history), seed


@pytest.mark.parametrize("seed", range(4))
def test_the_ilp_agrees_on_larger_ones(seed):
    instance = planted(14, seed, slack=0.3, rules=seed % 2)
    exact, result = busopt.solve(instance, busopt.Ilp()), busopt.solve(instance)
    assert exact.status == result.status == "optimal"
    assert result.lower_bound <= exact.cost
    assert exact.lower_bound <= result.cost


def test_the_pour_fills_the_cheapest_bands():
    # 150 minutes: driver 1's 60 at 1 and 40 at 1.5, then 50 of driver 2's at 2.
    assert pay_bound(split(day()).driver).bound == pytest.approx(220)


@pytest.mark.parametrize(("spread", "drivers"), [(8, 3), (70, 2)])
def test_peaks_further_apart_than_a_spread_need_their_own_drivers(spread, drivers):
    instance = day(services={"start": [0, 1, 70], "duration": 5}, drivers={"max_spread": spread})
    assert kept_apart(split(instance).driver).sum() == drivers


@pytest.mark.parametrize("seed", range(12))
def test_extreme_rates_give_a_valid_plan_and_bound(seed):
    rng = np.random.default_rng(seed)
    instance = tiny_instance(1000 + seed)
    while len(instance.services) < 5 or brute_force(instance) is None:
        instance = tiny_instance(int(rng.integers(10**6)), rules=True)

    def wild(table):
        return {
            name: rng.choice([0, 1e-300, 1e-9, 1, 1e6, 1e12], len(table)) if "cost" in name else own
            for name, own in table.columns().items()
        }

    instance = instance.replace(buses=wild(instance.buses), drivers=wild(instance.drivers))
    result, best = busopt.solve(instance, iterations=40), brute_force(instance)
    assert result.cost == pytest.approx(best, rel=2e-4, abs=1e-3)
    assert all((step.lower_bound or 0) <= best * (1 + 1e-12) for step in result.history)
