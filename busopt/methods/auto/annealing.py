"""Cycles of annealing from the best plan, each longer than the last."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from busopt._core.anneal import Annealer
from busopt._core.rows import Rows
from busopt.methods.auto.board import SAFETY, Board, Incumbent, News
from busopt.methods.auto.pour import Pour, best_rates
from busopt.methods.auto.schedule import TICK, Worker, chunk
from busopt.methods.sides import Owners


@dataclass(frozen=True)
class Cycle:
    work: int
    hot: float
    cold: float
    #: Fixed costs and guarantees are smoothed at first; see `Annealer.value`.
    rounded: bool


def anneal_buses(board: Board, worker: Worker) -> Iterator[News]:
    for work in _lengths(300 * board.size + 50_000):
        scale, before = _scale(board, worker), board.best
        # The nearer the plan is to the bound, the less of it is worth melting.
        hot = max(min(20 * board.gap / board.size, 0.1 * scale), 0.003 * scale)
        hot *= worker.rng.choice((1.0, 0.3, 0.1))
        rounded = board.cliffs and worker.rng.random() < 0.6
        cycle = Cycle(work, hot, 2e-4 * board.service_cost, rounded)
        worker.judge((yield from anneal(board, before.owners, cycle, worker)) < before.cost)


def anneal_drivers(poured: Pour, board: Board, worker: Worker) -> Iterator[News]:
    for work in _lengths(1000 * board.size + 100_000):
        minute, before = _minute_cost(board), board.best
        hot = minute * worker.rng.choice((0.3, 1.0, 3.0))
        if board.cliffs or board.replanning:
            hot = max(hot, _scale(board, worker) * worker.rng.choice((0.03, 0.1, 0.3)))
        rounded = board.cliffs and worker.rng.random() < (0.3 if board.replanning else 0.9)
        cycle = Cycle(work, hot, 0.02 * minute, rounded)
        found = yield from anneal(board, before.owners, cycle, worker, poured)
        worker.judge(found < before.cost, least=0.25)


def _lengths(first: int) -> Iterator[int]:
    work = first
    while True:
        yield work
        work = min(int(1.6 * work), 1000 * first)


def _scale(board: Board, worker: Worker) -> float:
    """In a re-plan, some cycles look for fewer changes and the others for a lower cost."""
    if board.problem.change_cost > board.service_cost and worker.rng.random() < 0.5:
        return board.problem.change_cost
    return board.service_cost


def _minute_cost(board: Board) -> float:
    return board.service_cost / max(float(board.problem.services["minutes"].mean()), 1.0)


def _knees(board: Board) -> NDArray[np.int32]:
    """The minutes at which each resource is well used."""
    if board.pays_minutes:
        return best_rates(board.problem)[0].astype(np.int32)
    services = board.problem.services
    third = (services["end"].max() - services["start"][0]) // 3
    return np.full(len(board.problem.resources), third, np.int32)


def anneal(
    board: Board, owners: Owners, cycle: Cycle, worker: Worker, poured: Pour | None = None
) -> Generator[News, None, float]:
    """One cycle, hurried if the deadline is near. Returns the cost of the best plan in it."""
    rows = Rows(board.problem.core, owners)
    annealer = Annealer(rows, board.pays_minutes, worker.seed())
    if cycle.rounded:
        annealer.knees, annealer.bulge = _knees(board), worker.rng.choice((0.3, 0.5, 1.0))
    if poured:
        annealer.watch(poured.minute_price, poured.par + 1e-7)
        annealer.penalty = annealer.least_penalty = _minute_cost(board)
    step = min(chunk(board.size), max(cycle.work // 8, min(cycle.work, 5000)))
    allowed, needed = max(worker.remaining(), 1e-9), cycle.work * TICK
    # Rather than leave a stub of time that is too short for the next cycle, take all of it.
    stride = step / cycle.work if allowed > 3 * needed else 0.0
    told, guide, progress = board.best.cost, None, 0.0
    # A cycle that ends with excess runs on for a while, under a penalty that rises fast.
    while progress < 1 or (rows.excess and progress < 1.5):
        if board.guide and board.guide is not guide:
            guide = board.guide
            annealer.guide(guide.buses)
        annealer.rounding = cycle.rounded * min(max(2 - 3 * progress, 0.0), 1.0)
        annealer.tolerance = 0.04 * max(1 - progress / 0.8, 0.0)
        hot, cold = (
            cycle.hot * (cycle.cold / cycle.hot) ** min(p, 1) for p in (progress, progress + stride)
        )
        annealer.run(step, hot, cold, goal=board.bound * (1 + 5 * SAFETY))
        plan = None
        if annealer.best < min(told, board.best.cost):
            plan, told = Incumbent.of(board.problem, rows.kept_owners()), annealer.best
        yield News(step * TICK, plan)
        by_clock = (1 - worker.remaining() / allowed) / 0.97 if allowed < 30 * needed else 0.0
        advance = max(stride, by_clock - progress)
        progress += advance
        if progress > 0.8 and rows.excess:
            annealer.penalty *= math.exp(20 * min(advance, 0.1))
    return annealer.best
