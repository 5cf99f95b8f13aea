"""The pricing of duties against an enumeration that shares no code with it."""

import math
import random

import numpy as np
import pytest

from busopt._core.duties.completion import CompletionBounds
from busopt._core.duties.pricing import Labelling
from busopt.methods.auto.construction import with_buses
from busopt.methods.auto.state import finished
from busopt.problem.contraction import Contraction
from tests.linked import linked_day
from tests.networks import BruteForce, tiny_network

SIZE, CUTOFF, MOST_DUTIES = 24, 1e4, 8000


def enumerated(truth, plan, driver):
    """The cost of each valid duty for the plan's pieces. One that takes a piece without the one
    tied to it is in no plan. A day with too many gives None."""
    pieces, rows = truth._blocks_of(plan.bus, plan.returns)[1], [()]
    for piece in pieces:
        tied = [other for other in pieces if other.tied_to == piece.rank]
        some = [row for row in rows if not tied or row[-1:] == tuple(tied)]
        rows += [(*row, piece) for row in some if not row or truth._wait(row[-1], piece) >= 0]
        if len(rows) > MOST_DUTIES:
            return None
    costs = ((row, truth._duty(truth.drivers[driver], row)) for row in rows[1:])
    return {tuple(piece.rank for piece in row): cost for row, cost in costs if cost < math.inf}


@pytest.mark.parametrize("labour", [False, True])
@pytest.mark.parametrize("first", range(0, 90, 30))
def test_pricing_equals_enumeration(first, labour):
    """Where duties need a course, it is only a floor."""
    duties = 0
    for seed in range(first, first + 30):
        instance, rng = tiny_network(seed, size=SIZE, labour=labour), random.Random(seed)
        day = linked_day(instance)
        chains, exact = Contraction(day), not day.needs_course
        draft = chains.expand(finished(with_buses(chains.day, chains.day.draft(), 0, 1)).plan())
        if not len(kept := np.flatnonzero(draft[0] >= 0)):
            continue
        day, driver = day.keeping(kept), rng.randrange(len(instance.drivers))
        blocks = day.schedule(draft[:, kept], 0, staffed=True)
        pieces = blocks.pieces()
        costs = enumerated(BruteForce(instance), day.plan(blocks.plan()), driver)
        if costs is None:
            continue
        longest = min(day.driver.resources["max_spread"][driver], day.longest_day)
        bounds = CompletionBounds(day.core, pieces, driver, longest, rng.choice([4, 48]), 6)
        for _ in range(3):
            duals, most = np.zeros(SIZE), rng.choice([30, 100, 300])
            duals[kept] = [rng.uniform(-0.2, 1) * most for _ in kept]
            least = min(
                (cost - duals[list(row)].sum() for row, cost in costs.items()), default=CUTOFF
            )
            bounds.fill(duals[kept])
            for width, cutoff in ((500, CUTOFF), (500, least + 0.1), (1, CUTOFF)):
                search = Labelling(bounds, width)
                search.run(0, len(kept), duals[kept], min(cutoff, CUTOFF))
                # With too little room for labels it is only a floor.
                assert search.least <= least + 1e-3, seed
                if not exact:
                    continue
                assert search.least == pytest.approx(least, abs=1e-3) or width == 1, seed
                found, ends, rows = search.best(3)
                for cost, row in zip(found, np.split(kept[rows], ends), strict=False):
                    assert cost == pytest.approx(costs[tuple(row[::-1])]), seed
        duties += len(costs)
    assert duties > 500
