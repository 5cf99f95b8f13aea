"""The judges of the other tests are themselves held against `check`, on every possible plan."""

import itertools

import pytest

from busopt import Plan, check
from tests.support import brute_force, most_covered, tiny_instance


@pytest.mark.parametrize("rules", [False, True])
def test_a_good_share_of_tiny_instances_has_a_plan_and_some_do_not(rules):
    feasible = sum(brute_force(tiny_instance(seed, rules)) is not None for seed in range(100))
    assert 25 <= feasible <= 80


def test_brute_force_agrees_with_checking_every_plan():
    instances = (tiny_instance(seed, rules=True) for seed in range(120))
    small = [instance for instance in instances if len(instance.services) in (1, 2)]
    assert len(small) >= 8
    for instance in small:
        pairs = itertools.product(range(len(instance.buses)), range(len(instance.drivers)))
        costs, covered = [], 0
        for choice in itertools.product([(-1, -1), *pairs], repeat=len(instance.services)):
            plan = Plan(*zip(*choice, strict=True))
            verdict = check(instance, plan)
            if all(violation.rule == "uncovered" for violation in verdict.violations):
                covered = max(covered, plan.covered.sum())
                costs += [verdict.cost] if verdict.valid else []
        assert most_covered(instance) == covered
        assert brute_force(instance) == pytest.approx(min(costs, default=None))
