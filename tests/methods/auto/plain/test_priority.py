import random

import pytest

import busopt
from tests.support import most_covered, tiny_instance


@pytest.mark.parametrize("seed", range(150))
def test_a_partial_plan_covers_the_most_priority(seed):
    instance, rng = tiny_instance(seed, rules=seed % 2), random.Random(seed)
    scale = rng.choice([[1, 2, 3], [0, 1, 100], [0.1, 0.25, 0.3], [1, 2, 1000, 1500]])
    priority = [rng.choice(scale) for _ in instance.services.id]
    instance = instance.replace(services=instance.services.columns() | {"priority": priority})
    covered = busopt.solve(instance, iterations=10, threads=1 + seed % 2).plan.covered
    assert instance.services.priority[covered].sum() == pytest.approx(
        most_covered(instance, priority)
    )


def test_one_service_can_outweigh_two_and_a_baseline_says_that_it_does_not_know():
    instance = busopt.Instance(
        {"start": [0, 0, 50], "end": [100, 40, 90], "priority": [3, 1, 1], "passengers": [1, 2, 2]},
        {"capacity": 9, "cost_per_minute": 1, "cost_per_km": 1},
        {"max_minutes": 999, "base_minutes": 0}
        | {"base_cost_per_minute": 1, "overtime_cost_per_minute": 1},
    )
    assert busopt.solve(instance).plan.covered.tolist() == [True, False, False]
    with pytest.warns(busopt.InputWarning, match="greedy ignores priority"):
        busopt.solve(instance, busopt.Greedy())
