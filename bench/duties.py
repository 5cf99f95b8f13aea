"""Column generation for the blocks of a plan, set up by hand."""

import numpy as np

from busopt.methods.auto.duties.column_generation import (
    FOR_PROOFS,
    SHARP,
    SMOOTHEST,
    ColumnGeneration,
)
from busopt.methods.auto.duties.state import DutyState
from busopt.methods.auto.state import Incumbent
from busopt.problem.day import Day, Draft


def started(day: Day, plan: Draft) -> ColumnGeneration:
    """With the duties of a full plan, and duals that are guessed from their cost."""
    state = DutyState(day, Incumbent(plan, 0, 0), any_blocks=False)
    count, rng = day.driver_kinds.count.astype(int), np.random.default_rng(0)
    search = ColumnGeneration(state.problem, state.duties.tasks, count, rng, FOR_PROOFS)
    search.add(state.duties, kept=True)
    search.guess_duals(state.best.cost)
    return search


def ascend(search: ColumnGeneration) -> ColumnGeneration:
    for _ in search.ascend(SMOOTHEST, SHARP, 16):
        pass
    return search
