"""Cycles of annealing from the best plan, each longer than the last."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from busopt._core.rows import Rows
from busopt._core.search.anneal import Annealer
from busopt.methods.auto.drivers.pay_bound import PayBound, best_rates
from busopt.methods.auto.scheduler import TICK, Worker, chunk
from busopt.methods.auto.state import SAFETY, Incumbent, SideState, Update
from busopt.methods.sides import Owners


@dataclass(frozen=True)
class Cycle:
    work: int
    hot: float
    cold: float
    #: Fixed costs and guarantees are smoothed at first; see `Annealer.value`.
    rounded: bool


def anneal_buses(state: SideState, worker: Worker) -> Iterator[Update]:
    for work in _lengths(300 * state.size + 50_000):
        scale, before = _scale(state, worker), state.best
        # The nearer the plan is to the bound, the less of it is worth melting.
        hot = max(min(20 * state.gap / state.size, 0.1 * scale), 0.003 * scale)
        hot *= worker.rng.choice((1.0, 0.3, 0.1))
        rounded = state.cliffs and worker.rng.random() < 0.6
        cycle = Cycle(work, hot, 2e-4 * state.service_cost, rounded)
        worker.judge((yield from anneal(state, before.owners, cycle, worker)) < before.cost)


def anneal_drivers(pay: PayBound, state: SideState, worker: Worker) -> Iterator[Update]:
    for work in _lengths(1000 * state.size + 100_000):
        minute, before = _minute_cost(state), state.best
        hot = minute * worker.rng.choice((0.3, 1.0, 3.0))
        if state.cliffs or state.replanning:
            hot = max(hot, _scale(state, worker) * worker.rng.choice((0.03, 0.1, 0.3)))
        rounded = state.cliffs and worker.rng.random() < (0.3 if state.replanning else 0.9)
        cycle = Cycle(work, hot, 0.02 * minute, rounded)
        found = yield from anneal(state, before.owners, cycle, worker, pay)
        worker.judge(found < before.cost, least=0.25)


def _lengths(first: int) -> Iterator[int]:
    work = first
    while True:
        yield work
        work = min(int(1.6 * work), 1000 * first)


def _scale(state: SideState, worker: Worker) -> float:
    """In a re-plan, some cycles look for fewer changes and the others for a lower cost."""
    if state.problem.change_cost > state.service_cost and worker.rng.random() < 0.5:
        return state.problem.change_cost
    return state.service_cost


def _minute_cost(state: SideState) -> float:
    return state.service_cost / max(float(state.problem.services["minutes"].mean()), 1.0)


def _knees(state: SideState) -> NDArray[np.int32]:
    """The minutes at which each resource is well used."""
    if state.pays_minutes:
        return best_rates(state.problem)[0].astype(np.int32)
    services = state.problem.services
    third = (services["end"].max() - services["start"][0]) // 3
    return np.full(len(state.problem.resources), third, np.int32)


def anneal(
    state: SideState, owners: Owners, cycle: Cycle, worker: Worker, pay: PayBound | None = None
) -> Generator[Update, None, float]:
    """One cycle, hurried if the deadline is near. Returns the cost of the best plan in it."""
    rows = Rows(state.problem.core, owners)
    annealer = Annealer(rows, state.pays_minutes, worker.seed())
    if cycle.rounded:
        annealer.knees, annealer.bulge = _knees(state), worker.rng.choice((0.3, 0.5, 1.0))
    if pay:
        annealer.watch(pay.minute_price, pay.par + 1e-7)
        annealer.penalty = annealer.least_penalty = _minute_cost(state)
    step = min(chunk(state.size), max(cycle.work // 8, min(cycle.work, 5000)))
    allowed, needed = max(worker.remaining(), 1e-9), cycle.work * TICK
    # Rather than leave a stub of time that is too short for the next cycle, take all of it.
    stride = step / cycle.work if allowed > 3 * needed else 0.0
    told, guide, progress = state.best.cost, None, 0.0
    # A cycle that ends with excess runs on for a while, under a penalty that rises fast.
    while progress < 1 or (rows.excess and progress < 1.5):
        if state.guide and state.guide is not guide:
            guide = state.guide
            annealer.guide(guide.buses)
        annealer.rounding = cycle.rounded * min(max(2 - 3 * progress, 0.0), 1.0)
        annealer.tolerance = 0.04 * max(1 - progress / 0.8, 0.0)
        hot, cold = (
            cycle.hot * (cycle.cold / cycle.hot) ** min(p, 1) for p in (progress, progress + stride)
        )
        annealer.run(step, hot, cold, goal=state.bound * (1 + 5 * SAFETY))
        plan = None
        if annealer.best < min(told, state.best.cost):
            plan, told = Incumbent.of(state.problem, rows.kept_owners()), annealer.best
        yield Update(step * TICK, plan)
        by_clock = (1 - worker.remaining() / allowed) / 0.97 if allowed < 30 * needed else 0.0
        advance = max(stride, by_clock - progress)
        progress += advance
        if progress > 0.8 and rows.excess:
            annealer.penalty *= math.exp(20 * min(advance, 0.1))
    return annealer.best
