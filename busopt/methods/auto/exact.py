"""Closes the last of a small gap: list the rows that could matter, and search them all."""

from collections.abc import Generator, Iterator

import numpy as np

from busopt._core.listing import Listing
from busopt._core.partition import Partition
from busopt.methods.auto.board import Board, Incumbent, News
from busopt.methods.auto.pour import longest_duties
from busopt.methods.auto.schedule import TICK, Worker, chunk, V
from busopt.tables import Floats

MOST_SERVICES = 500
_MOST_ROWS = 30_000
_MOST_CELLS = 2_000_000


def close_gap(board: Board, worker: Worker) -> Iterator[News]:
    """Each search proves a ceiling, or finds the best plan under it. The ceilings rise."""
    longest = int(longest_duties(board.plain).max()) if board.pays_minutes else -1
    if board.size * longest > _MOST_CELLS:
        return
    stride = 0.25
    while True:
        assert board.prices is not None
        ceiling = board.bound + stride * board.gap
        proven = yield from _search(board, board.prices, ceiling, longest)
        stride = min(2 * stride, 1.0) if proven else max(stride / 2, 0.05)
        worker.appetite = max(worker.appetite * (0.8 if proven else 0.3), 0.03)


def _search(
    board: Board, prices: Floats, ceiling: float, longest: int
) -> Generator[News, None, bool]:
    problem, kinds = board.plain, board.kinds
    listing = Listing(board.network, prices, longest, _MOST_ROWS)
    least, counted = np.empty(len(kinds)), 0
    for kind, resource in enumerate(kinds.first.tolist()):
        least[kind] = listing.least(resource)
        yield News((listing.work - counted) * TICK + 3e-6)
        counted = listing.work
    profits = np.sort(np.repeat(np.maximum(-least, 0), kinds.count))[::-1]
    toll = profits[problem.max_used] if problem.max_used < len(profits) else 0.0
    floor = prices.sum() - profits[: problem.max_used].sum()
    slack = ceiling - floor + 1e-11 * np.abs(prices).sum()
    for kind, resource in enumerate(kinds.first.tolist()):
        most = min(least[kind], -toll) + slack
        complete = least[kind] > most or listing.add(resource, kind, most)
        yield News((listing.work - counted) * TICK + 3e-6)
        counted = listing.work
        if not complete:
            V("exact too many", board.pays_minutes, slack*board.unit)
            return False
    starts, services, row_kinds, _ = columns = listing.columns()
    partition = Partition(columns, kinds.count, problem.max_used, prices, ceiling)
    over, counted, best = False, 0, ceiling
    while not over:
        over, plan = partition.run(chunk(0)), None
        if partition.ceiling < best:
            best, owners = partition.ceiling, np.full(board.size, -1, np.int32)
            free = kinds.offsets.copy()
            for row in partition.rows:
                owners[services[starts[row] : starts[row + 1]]] = kinds.members[free[row_kinds[row]]]
                free[row_kinds[row]] += 1
            plan = Incumbent.of(problem, owners)
        bound = partition.ceiling * (1 - 1e-10) if over else 0.0
        # The news of a proof is given a whole round, so that the next ceiling starts from it.
        yield News((partition.work - counted) * TICK, plan, bound)
        counted = partition.work
    V("exact", board.pays_minutes, listing.size, partition.nodes, counted*TICK, floor*board.unit, partition.ceiling*board.unit)
    return True
