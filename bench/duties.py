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
    search = ColumnGeneration(state.problem, state.duties, np.random.default_rng(0), FOR_PROOFS)
    search.guess_duals(state.best.cost)
    return search


def ascend(search: ColumnGeneration) -> ColumnGeneration:
    for _ in search.ascend(SMOOTHEST, SHARP, 16):
        pass
    return search
