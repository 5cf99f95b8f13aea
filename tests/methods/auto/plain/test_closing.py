"""Days on which the number of drivers is nearly all that counts."""

import numpy as np
import pytest

import busopt
from busopt._core.plain.rows import Rows
from busopt._core.plain.search.squeeze import Squeeze
from busopt.methods.auto.plain.state import valid_part
from busopt.problem.sides import split

FREE_BUSES = {"count": [60], "capacity": 1, "cost_per_minute": 0, "cost_per_km": 0}
BY_THE_HEAD = {"base_cost_per_minute": 0, "overtime_cost_per_minute": 0, "fixed_cost": 100}
BY_THE_HEAD |= {"base_minutes": 1440, "max_minutes": 1440}


def tightly_qualified(rows, seed, **limits):
    """`rows` drivers can work the day from end to end. Any other pair suits one time in four."""
    rng = np.random.default_rng(seed)
    cuts = np.sort(rng.integers(1, 600, (rows, 5)), axis=1) + 20 * np.arange(1, 6)
    start = np.column_stack((np.zeros(rows, int), cuts)).ravel()
    end = np.column_stack((cuts - 5, np.full(rows, 720))).ravel()
    suits = rng.random((rows + rows // 2, len(start))) < 0.25
    suits[np.arange(len(start)) // 6, np.arange(len(start))] = True
    skills = ["|".join(f"s{s}" for s in np.flatnonzero(row)) for row in rng.permutation(suits)]
    services = {"start": start, "end": end, "driver_needs": [f"s{s}" for s in range(len(start))]}
    return busopt.Instance(services, FREE_BUSES, BY_THE_HEAD | {"skills": skills} | limits)


@pytest.mark.parametrize("seed", range(3))
def test_tight_qualifications_come_down_to_the_peak(seed):
    """Exchanges of two rows leave three or four drivers more."""
    result = busopt.solve(tightly_qualified(20, seed), iterations=150, threads=1)
    assert (result.status, result.cost) == ("optimal", 2000)


def test_rows_that_are_made_anew_keep_every_limit():
    problem = split(tightly_qualified(10, 0, max_minutes=500, max_spread=600)).driver
    suited = [np.flatnonzero(problem.eligible(r)) for r in range(len(problem.resources))]
    skips = [np.searchsorted(own, problem.services["next"][own]) for own in suited]
    lists = (np.cumsum([0, *map(len, suited)]), np.concatenate(suited), np.concatenate(skips))
    first = np.array([next(r for r, own in enumerate(suited) if s in own) for s in range(60)])
    rows = Rows(problem.core, first.astype(np.int32))
    search = Squeeze(rows, *(a.astype(np.int32) for a in lists), np.ones(60), 0.2, 1)
    search.run(200_000)
    assert search.count <= rows.used
    assert search.missing < np.count_nonzero(rows.owners() < 0)
    assert valid_part(problem, search.owners()).missing == search.missing


def test_drivers_with_only_a_fixed_cost_are_few_on_a_linked_day_too():
    """Their wage is nothing but rounding, which must not set the scale of the search."""
    start = np.tile(np.arange(0, 960, 60), 8) + np.arange(8).repeat(16)
    drivers = BY_THE_HEAD | {"count": [60], "max_spread": 490, "max_unpaid": 0}
    instance = busopt.Instance({"start": start, "duration": 50}, FREE_BUSES, drivers, sign_on=5)
    assert busopt.solve(instance, iterations=60, threads=1).cost == 1600
