"""The activity that bounds the cost of the duties."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from busopt.methods.auto.duties import relaxations
from busopt.methods.auto.duties.column_generation import (
    SHARP,
    SMOOTHEST,
    ColumnGeneration,
    proof_seconds,
    round_seconds,
    state_spaces,
)
from busopt.methods.auto.duties.problem import Columns, DutyProblem
from busopt.methods.auto.duties.state import DutyState
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Update
from busopt.problem.day import DRIVER

_COLD_ROUNDS, _WARM_ROUNDS = (16, 50), (6, 24)  # at least, and at most
_WARM, _SHARPEST, _FALL = 0.012, 1e-4, 0.7  # smoothing
_ASCENT_SHARE, _FIRST_PROOFS = 0.5, 3  # of the time; and the passes that it should be enough for
_FIRST_DEPTH, _DEEPER, _DEEPEST = 16, 4, 4096
_LEASH, _BETWEEN, _MOST_PASSES = 0.3, 3, 24  # after a pass; and the rounds before the next
_WORTH = 0.01  # of the gap: what a pass must bring
_FEW = 450  # tasks, up to which it is worth proving how few drivers will do


def bound_duties(seconds: float, state: DutyState, worker: Worker) -> Iterator[Update]:
    """It plans for so many `seconds` of effort, and goes on after them."""
    problem, known, guide = state.problem, state.duties, state.guide
    if state.any_blocks:
        problem = relaxations.for_any_blocks(problem)
        known = problem.duties_of(state.best.owners[DRIVER], state.costs)
    tasks, rng = len(known.tasks), np.random.default_rng(worker.seed())
    if _seconds_needed(problem) > seconds:
        problem = relaxations.at_one_depot(problem)
    kind = problem.kind_of[state.day.driver_kinds.first]
    known = known._replace(kind=kind[known.kind])
    search = _search(problem, known, rng)
    rounds = _ASCENT_SHARE * seconds / round_seconds(tasks, len(search.kinds))
    if state.any_blocks:
        search.guess_duals(state.best.cost)
        yield from search.ascend(SMOOTHEST, SHARP, int(np.clip(rounds, *_COLD_ROUNDS)))
    elif guide.parts == 1 and problem is state.problem:
        search.follow(guide)
        yield from search.ascend(SHARP, SHARP, _BETWEEN)
    else:
        search.follow(guide.with_kinds(kind))
        yield from search.ascend(_WARM, SHARP, int(np.clip(rounds, *_WARM_ROUNDS)))
        if problem is state.problem:
            yield Update(0, news=search.guide())
    yield from _prove(search, seconds * (1 - _ASCENT_SHARE), state.best.cost, worker)
    if tasks <= _FEW and problem.day.driver.resources["fixed_cost"].min():
        yield from _with_whole_drivers(search, known, seconds, state.best.cost, worker)


def _seconds_needed(problem: DutyProblem) -> float:
    tasks, kinds = len(np.unique(problem.task)), len(problem.longest)
    return _WARM_ROUNDS[1] * round_seconds(tasks, kinds) + _FIRST_PROOFS * proof_seconds(problem)


def _search(problem: DutyProblem, known: Columns, rng: np.random.Generator) -> ColumnGeneration:
    count = problem.day.driver_kinds.count.astype(np.int64)
    search = ColumnGeneration(problem, state_spaces(problem), np.unique(problem.task), count, rng)
    search.add(known, kept=True)
    return search


def _prove(
    search: ColumnGeneration, seconds: float, cost: float, worker: Worker
) -> Iterator[Update]:
    """Passes, ever deeper and sharper, until they bring no more."""
    smoothing, depth, best, idle = SHARP, _FIRST_DEPTH, -math.inf, 0
    for passes in range(_MOST_PASSES):
        allowed = seconds / _FIRST_PROOFS * (1 + passes // _FIRST_PROOFS)
        proof = yield from search.prove(smoothing, depth, allowed)
        yield Update(0, bound=proof.bound)
        paid = proof.bound - best > _WORTH * (cost - proof.bound)
        best, idle = max(best, proof.bound), 0 if paid else idle + 1
        worker.judge(paid, least=0.25)
        if idle > 2 or cost - best < 1e-7 * cost:
            return
        if proof.feared > 1.5 * proof.found:
            depth = min(depth * _DEEPER, _DEEPEST)
        smoothing = max(smoothing * _FALL, _SHARPEST)
        yield from search.sweep(smoothing, _LEASH)
        for _ in range(_BETWEEN):
            yield from search.round(smoothing)


def _with_whole_drivers(
    search: ColumnGeneration, known: Columns, seconds: float, cost: float, worker: Worker
) -> Iterator[Update]:
    """The linear relaxation allows half a driver. So prove how few will do, and round that up."""
    if search.master.flow.sum() > len(known.cost) - 0.01:
        return
    fewest, ones = 0, known._replace(cost=np.ones_like(known.cost))
    counting = _search(replace(relaxations.counting(search.problem), scale=1), ones, search.rng)
    counting.guess_duals(len(ones.cost))
    yield from counting.ascend(SMOOTHEST, SHARP, _COLD_ROUNDS[1] // 2)
    if math.ceil(counting.master.flow.sum()) < search.master.flow.sum():
        return
    for update in _prove(counting, seconds, len(ones.cost), worker):
        fewest = max(fewest, math.ceil(update.bound - 1e-9))
        yield Update(update.effort)
        if fewest == len(ones.cost):
            break
    if fewest > search.master.flow.sum():
        search.master.fewest = fewest
        yield from search.ascend(SMOOTHEST, SHARP, _COLD_ROUNDS[1] // 2)
        yield from _prove(search, seconds, cost, worker)
