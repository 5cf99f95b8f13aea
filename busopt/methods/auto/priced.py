"""Bus plans from the prices of the bound: by dispatch, which suits large fleets, and by
negotiation, which gets nearer on small ones."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from busopt._core.cover import Cover
from busopt._core.dispatch import Dispatch
from busopt._core.negotiate import Negotiation
from busopt._core.network import Fleet
from busopt._core.rows import Rows
from busopt.methods.auto.annealing import Cycle, anneal
from busopt.methods.auto.board import Board, Guide, Incumbent, News
from busopt.methods.auto.schedule import TICK, Worker, chunk
from busopt.methods.sides import Owners

_LANE = 8e-10  # seconds for one unit of a dispatch's work
_OPTION = 4e-9  # seconds for one option in one round of negotiation
_MOST_CELLS = 20_000_000  # nodes times kinds in a dispatch


def dispatch(board: Board, worker: Worker) -> Iterator[News]:
    """Once for each guide; other softnesses of the same guide are worth only a little effort."""
    used = None
    while True:
        guide = board.guide
        assert guide is not None
        if guide.kinds.sum() * board.network.last > _MOST_CELLS:
            return
        softness = 4e-4 if guide is not used else 10 ** worker.rng.uniform(-4, -2.5)
        day = _line_up(board, guide, softness * board.service_cost)
        over, rival, used = False, board.best.cost, guide
        yield News(2e-4)
        while not over:
            done = day.work
            over = day.run(int(chunk(board.size) * TICK / _LANE))
            yield News((day.work - done) * _LANE)
        found = yield from _finish(board, day.owners(), day.work * _LANE / 4, worker)
        worker.judge(found < rival)


def _line_up(board: Board, guide: Guide, softness: float) -> Dispatch:
    kinds = board.kinds
    lane = np.empty(len(kinds.members), np.int32)
    lane[kinds.members] = np.where(guide.kinds, guide.kinds.cumsum() - 1, -1).repeat(kinds.count)
    fleet = Fleet(board.plain.core, kinds.first[guide.kinds])
    return Dispatch(board.network, fleet, lane, guide.prices, guide.toll, softness)


def negotiate(board: Board, worker: Worker) -> Iterator[News]:
    """Ever more patiently: friction grows e-fold in `patience` rounds of dispute."""
    patience = 20.0
    while True:
        assert board.guide is not None
        negotiation, options = _open(board, board.guide, worker)
        yield News(options * 5e-8 + 1e-4)
        effort = options * _OPTION + 1e-6
        patience = max(min(patience, worker.remaining() / effort / 30), 1.0)
        batch = max(int(min(chunk() * TICK / effort, 2 * patience)), 1)
        step, rounds = worker.rng.choice((0.02, 0.05, 0.1)), 0
        while rounds < 18 * patience and negotiation.disputes:
            # The last disputes wander between equal buses, so in the end all friction must grow.
            creep = 0.3 / patience if rounds > 6 * patience else 0.0
            done = negotiation.work
            negotiation.run(batch, step, 1 + 1 / patience, 1 + creep)
            rounds += batch
            yield News((negotiation.work - done) * _OPTION + 1e-5)
        rival = board.best.cost + board.gap
        found = yield from _finish(board, negotiation.owners(), rounds * effort * 0.25, worker)
        worker.judge(found < rival)
        patience = min(2 * patience, worker.rng.choice((500, 1000, 3000)))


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
        1e-3 * board.service_cost,
        worker.seed(),
    )
    return negotiation, len(bus)


def _finish(
    board: Board, owners: Owners, seconds: float, worker: Worker
) -> Generator[News, None, float]:
    """Cover what is left, then polish for about `seconds`. Returns the cost reached."""
    problem, scale = board.problem, board.service_cost
    rows, work = Rows(problem.core, owners), int(seconds / TICK) + 1000
    cover = Cover([rows], np.ones(board.size), worker.seed())
    while cover.fewest:
        if cover.work > 8 * work:
            return math.inf
        done = cover.work
        cover.run(chunk(board.size), 0.1, 0.05, 1e-3 * scale, goal=0)
        yield News((cover.work - done) * TICK)
    plan = Incumbent.of(problem, rows.kept_owners())
    yield News(board.size * 3e-7 + 1e-4, plan)
    cycle = Cycle(work, 1e-3 * scale, 1e-4 * scale, board.cliffs)
    return (yield from anneal(board, plan.owners, cycle, worker))
