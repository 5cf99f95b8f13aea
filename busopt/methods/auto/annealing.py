"""Cycles of annealing from the best plan, each longer than the last."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from busopt._core.anneal import Annealer
from busopt._core.rows import Rows
from busopt.methods.auto.board import SAFETY, Board, Incumbent, News
from busopt.methods.auto.pour import Pour, breakpoints
from busopt.methods.auto.schedule import TICK, Worker, chunk, E, V
from busopt.methods.sides import Owners


@dataclass(frozen=True)
class Cycle:
    work: int
    hot: float
    cold: float
    #: How far fixed costs and guarantees are smoothed at the start; see `Annealer.value`.
    rounding: float = 0.0


def anneal_buses(board: Board, worker: Worker) -> Iterator[News]:
    work = 300 * board.size + 50_000
    while True:
        scale, before = max(board.service_cost, board.problem.change_cost), board.best
        hot = scale * worker.rng.choice(E("BH",(0.1, 0.03, 0.01)))
        cycle = Cycle(work, hot, scale * E("BC",5e-4), worker.rng.choice(E("BR",(0.0, 0.5, 1.0))))
        found = yield from anneal(board, board.best.owners, cycle, worker)
        V("bus anneal", work*TICK, hot/scale, cycle.rounding, found*board.unit)
        worker.appetite = 1.0 if found < before.cost else max(worker.appetite / 2, 0.1)
        work = min(int(work * 1.6), 1_000_000 * board.size)


def anneal_drivers(poured: Pour, board: Board, worker: Worker) -> Iterator[News]:
    work = 1000 * board.size + 100_000
    drivers = board.problem.resources
    cliffs = bool(drivers["fixed_cost"].any() or drivers["guaranteed"].any())
    while True:
        minute = _minute_cost(board)
        hot = minute * worker.rng.choice(E("DH",(0.3, 1.0, 3.0)))
        if cliffs or board.replanning:
            hot = max(hot, max(board.service_cost, board.problem.change_cost) * worker.rng.choice(E("DF",(0.03, 0.1, 0.3))))
        rounding = worker.rng.choice(E("DR",(1.0, 1.0, 1.0, 0.0))) if cliffs else 0.0
        cycle = Cycle(work, hot, minute * E("DC",0.02), rounding)
        found = yield from anneal(board, board.best.owners, cycle, worker, poured)
        V("driver anneal", work*TICK, hot/minute, cycle.rounding, found*board.unit)
        work = min(int(work * 1.6), 1_000_000 * board.size)


def _minute_cost(board: Board) -> float:
    return board.service_cost / max(float(board.problem.services["minutes"].mean()), 1.0)


def _knees(board: Board) -> NDArray[np.int32]:
    """The minutes at which each resource is well used."""
    if board.pays_minutes:
        minutes, cost = breakpoints(board.problem)
        rates = np.where(minutes > 0, cost / np.maximum(minutes, 1), np.inf)
        return np.take_along_axis(minutes, rates.argmin(axis=0)[None], 0)[0].astype(np.int32)
    services = board.problem.services
    third = (services["end"].max() - services["start"][0]) // 3
    return np.full(len(board.problem.resources), third, np.int32)


def anneal(
    board: Board, owners: Owners, cycle: Cycle, worker: Worker, poured: Pour | None = None
):
    """One cycle, hurried if the deadline is near. Returns the cost of the best plan in it."""
    rows = Rows(board.problem.core, owners)
    annealer = Annealer(rows, board.pays_minutes, worker.seed())
    if cycle.rounding:
        annealer.knees, annealer.bulge = _knees(board), worker.rng.choice(E("BU",(0.3, 0.5, 0.8)))
    if poured:
        annealer.watch(poured.minute_price, poured.par + 1e-7)
        annealer.penalty = annealer.least_penalty = _minute_cost(board) * E("LP",0.2)
    allowed, told, guide = 0.97 * worker.remaining(), board.best.cost, None
    # Rather than leave a stub of time that is too short for the next cycle, take all of it.
    work = cycle.work if allowed > 3 * cycle.work * TICK else math.inf
    step = min(chunk(board.size), cycle.work // 8)
    progress = last = 0.0
    # A cycle that ends with excess runs on for a while, under a penalty that rises fast.
    while progress < 1 or (rows.excess and progress < 1.5):
        if progress > 0.8 and rows.excess:
            annealer.penalty *= math.exp(E("PG",20) * min(progress - last, 0.1))
        if board.guide is not guide and (guide := board.guide):
            annealer.guide(guide.buses)
        annealer.rounding = cycle.rounding * min(max(E("R1",2) - progress * E("R2",3), 0.0), 1.0)
        annealer.tolerance = E("TOL",0.05) * max(1 - progress / 0.8, 0.0)
        hot, cold = (
            cycle.hot * (cycle.cold / cycle.hot) ** min(p, 1) for p in (progress, progress + step / work)
        )
        annealer.run(step, hot, cold, goal=board.bound * (1 + 5 * SAFETY))
        plan = None
        if annealer.best < min(told, board.best.cost):
            plan, told = Incumbent.of(board.problem, rows.kept_owners()), annealer.best
        yield News(step * TICK, plan)
        last, progress = progress, progress + step / work
        if allowed < math.inf:
            progress = max(progress, 1 / 0.97 - worker.remaining() / max(allowed, 1e-9))
    V("   end", rows.cost*board.unit, rows.excess, rows.used, annealer.penalty/annealer.least_penalty, end=' ')
    return annealer.best
