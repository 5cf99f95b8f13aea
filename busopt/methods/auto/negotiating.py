"""Bus plans from prices: negotiate, mend what is left in dispute, and polish."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from busopt._core.negotiate import Negotiation
from busopt.methods.auto.annealing import Cycle, anneal
from busopt.methods.auto.board import Board, Guide, News
from busopt.methods.auto.schedule import TICK, Worker, chunk, E, V
from busopt.methods.auto.start import filled

_OPTION = 3e-9  # seconds for one option in one round


def negotiate(board: Board, worker: Worker) -> Iterator[News]:
    patience = E("PA",10.0)
    while True:
        rival = board.best.cost + board.gap
        found = yield from negotiate_once(board, patience, worker)
        worker.appetite = 1.0 if found < rival else max(worker.appetite / 2, 0.05)
        patience = min(patience * 1.6, E("PM",1000))


def negotiate_once(board: Board, patience: float, worker: Worker) -> Generator[News, None, float]:
    """Friction grows e-fold in `patience` rounds of dispute. Returns the cost reached."""
    assert board.guide is not None
    scale = board.service_cost
    negotiation, options = _open(board, board.guide, worker)
    yield News(options * 5e-8)
    effort = options * _OPTION + 1e-7
    patience = max(min(patience, worker.remaining() / effort / 40), 1.0)
    batch = max(int(min(chunk(0) * TICK / effort, 2 * patience)), 1)
    step, rounds = worker.rng.choice(E("ST",(0.05, 0.1, 0.2))), 0
    while rounds < E("RR",25) * patience and negotiation.disputes:
        # The last disputes wander between equal buses, so in the end all friction must grow.
        creep = 0.3 / patience if rounds > E("GG",8) * patience else 0.0
        done = negotiation.work
        negotiation.run(batch, step, 1 + 1 / patience, 1 + creep)
        rounds += batch
        yield News((negotiation.work - done) * _OPTION)
    plan = filled(board.problem, negotiation.owners(), worker.seed())
    yield News(board.size * 1e-7, plan)
    if plan.missing:
        V("negotiate missing", plan.missing)
        return math.inf
    rounding = float(board.problem.resources["fixed_cost"].any())
    cycle = Cycle(int(rounds * effort / TICK * E("PS",0.25)) + 1000, E("PH",1e-3) * scale, 1e-4 * scale, rounding)
    found = yield from anneal(board, plan.owners, cycle, worker)
    V("negotiate", patience, rounds / patience, rounds*effort, negotiation.disputes, plan.cost*board.unit, found*board.unit, round(worker.remaining(),2))
    return found


def _open(board: Board, guide: Guide, worker: Worker) -> tuple[Negotiation, int]:
    # The best plan's buses are among the options, so a full plan is always within reach.
    owners = board.best.owners
    buses = np.column_stack((guide.buses, owners))
    buses[(guide.buses == owners[:, None]).any(axis=1), -1] = -1
    services, rank = np.nonzero(buses >= 0)
    bus = buses[services, rank]
    offsets = np.append(0, np.cumsum(np.bincount(bus, minlength=len(board.problem.resources))))
    negotiation = Negotiation(
        board.problem.core,
        services[np.argsort(bus, kind="stable")].astype(np.int32),
        offsets.astype(np.int32),
        guide.prices,
        guide.toll,
        E("F0",1e-3) * board.service_cost,
        worker.seed(),
    )
    return negotiation, len(bus)
