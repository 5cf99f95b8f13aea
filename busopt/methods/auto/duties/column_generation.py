"""Column generation: a Lagrangian bound on the duties for given pieces.

The restricted master is swept, the duties of least reduced cost at its duals join it, and the
smoothing falls. The pricing also gives a floor under every reduced cost, and that proves the bound.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from busopt._core.duties.completion import CompletionBounds
from busopt._core.duties.master import sweep
from busopt._core.duties.pricing import Labelling
from busopt.methods.auto.continuation import Continuation
from busopt.methods.auto.plain.drivers.pay_bound import pay_for
from busopt.methods.auto.state import Update
from busopt.problem.day import Day
from busopt.tables import Bools, Floats, Int32s, Ints, Structs

#: Pieces, and kinds of driver. With more, the duals would not settle in any usual time.
MOST_PIECES, _MOST_KINDS = 900, 40
_TICKS, _LEVELS = 48, 6  # of the completion bounds
_SMOOTHEST, _SHARPEST, _FALL = 0.03, 2e-4, 0.87  # smoothing, in the mean cost of a piece
_FIRST_DUALS, _PULL, _SWEEPS = 0.85, 0.02, 50  # of the known duties' cost; and as for blocks
# Duals go on the way that they went. With cover missed by so much, or on more pieces, the master
# is too thin for that. A small day can then afford to let the smoothing fall more slowly.
_DRIFT, _LOST, _MOST_STEADY, _SLOW_FALL = 0.5, 0.15, 500, 0.93
_NEW, _NEAR, _LEAST_FLOW = 6, 2, 1e-12  # duties ending with each piece; smoothings of reduced cost
_NARROW, _WIDE, _WIDEST, _PROOF_EVERY = 12, 32, 512, 4  # labels for each piece; and rounds
_A_LINE, _A_LABEL, _AN_ENTRY = 1.5e-8, 6e-9, 1.2e-8  # seconds
_AT_ONCE = 50  # pieces in an update
_ROUNDING = 1e-5  # of the largest figure in a table of single precision


@dataclass(frozen=True)
class DutyColumns:
    """Each duty's rows are its pieces, and then its kind counted on from the last piece."""

    cost: Floats
    ends: Ints
    rows: Int32s

    def __add__(self, other: "DutyColumns") -> "DutyColumns":
        ends = np.append(self.ends, other.ends + len(self.rows))
        return DutyColumns(np.append(self.cost, other.cost), ends, np.append(self.rows, other.rows))

    def keeping(self, kept: Bools) -> "DutyColumns":
        sizes = np.diff(self.ends, prepend=0)
        return DutyColumns(
            self.cost[kept], np.cumsum(sizes[kept]), self.rows[np.repeat(kept, sizes)]
        )

    def distinct(self) -> "DutyColumns":
        marks = np.random.default_rng(0).integers(2**62, size=self.rows.max() + 1)[self.rows]
        sums = np.add.reduceat(marks, np.append(0, self.ends[:-1]))
        first = np.unique(sums, return_index=True)[1]
        return self.keeping(np.bincount(first, minlength=len(self.cost)) > 0)


def seconds_needed(day: Day) -> float:
    """Roughly; and infinite where it is not worth trying."""
    kinds = len(day.driver_kinds)
    if len(day) > MOST_PIECES or kinds > _MOST_KINDS or len(day) * kinds > 4 * MOST_PIECES:
        return math.inf
    return 0.05 + 6e-6 * len(day) * (len(day) + 100) * kinds


def known_duties(day: Day, driver: Int32s, costs: Floats) -> DutyColumns:
    """Those of a full plan, with the cost of each driver."""
    kinds = day.driver_kinds
    kind = np.repeat(np.arange(len(kinds)), kinds.count)[np.argsort(kinds.members)]
    used, sizes = np.unique(driver, return_counts=True)
    order = np.argsort(driver, kind="stable")
    return _with_kind(costs[used], np.cumsum(sizes), order, len(day) + kind[used])


def _with_kind(
    cost: Floats, ends: Ints, pieces: NDArray[np.integer], kind: Ints | int
) -> DutyColumns:
    rows = np.insert(pieces, ends, kind).astype(np.int32)
    return DutyColumns(cost, ends + np.arange(1, len(ends) + 1), rows)


def raise_bound(day: Day, pieces: Structs, known: DutyColumns) -> Iterator[Update]:
    """The `known` duties cover every piece, and cost no less than is said."""
    size, kinds, count = len(day), day.driver_kinds, day.driver_kinds.count.astype(float)
    longest = np.minimum(day.driver.resources["max_spread"][kinds.first], day.longest_day)
    drivers = zip(kinds.first.tolist(), longest.tolist(), strict=True)
    tables = [CompletionBounds(day.core, pieces, *own, _TICKS, _LEVELS) for own in drivers]
    narrow = [Labelling(table, _NARROW) for table in tables]
    load, scale = pieces["end"] - pieces["start"] + 10, known.cost.sum() / size
    dual = np.append(_FIRST_DUALS * scale * load / load.mean(), np.zeros(len(kinds)))
    path = Continuation(_SMOOTHEST * scale, _SHARPEST * scale, dual)
    master, width, least = known, _WIDE, np.empty(len(kinds))
    for rounds, smoothing in enumerate(path, 1):
        proving = rounds % _PROOF_EVERY == 0 and rounds > _PROOF_EVERY
        for kind, table in enumerate(tables):
            search = Labelling(table, width) if proving else narrow[kind]
            cutoff = dual[size + kind] + smoothing * _NEAR * (not proving)
            least[kind] = yield from _search(table, search, dual[:size], cutoff)
            master += _with_kind(*search.best(_NEW), size + kind)
        yield Update(size * 2e-5, bound=_proven(day, dual[:size], least))
        if proving and (dual[size:] - least).max() > smoothing:
            width = min(2 * width, _WIDEST)
        master, after = (master + known).distinct(), dual.copy()
        flow, error = sweep(
            master.cost, master.ends, master.rows, count, after, smoothing, _PULL, _SWEEPS
        )
        yield Update(len(master.rows) * _SWEEPS * _AN_ENTRY)
        steady = error < _LOST and size <= _MOST_STEADY
        fall = _FALL if steady or size > _MOST_STEADY else _SLOW_FALL
        dual = after + _DRIFT * steady * path.step(after, fall)
        dual[size:] = np.minimum(dual[size:], 0)
        master = master.keeping(flow > _LEAST_FLOW)


def _search(
    table: CompletionBounds, search: Labelling, dual: Floats, cutoff: float
) -> Generator[Update, None, float]:
    counted = table.work
    table.fill(dual)
    yield Update((table.work - counted) * _A_LINE)
    for first in range(0, len(dual), _AT_ONCE):
        counted = search.work
        search.run(first, min(first + _AT_ONCE, len(dual)), dual, cutoff)
        yield Update((search.work - counted) * _A_LABEL)
    return search.least


def _proven(day: Day, dual: Floats, least: Floats) -> float:
    """Duals cut by a share add at least that share of its cost to each duty's reduced cost."""
    kinds, share = day.driver_kinds, np.linspace(0, 0.5, 1001)[:, None]
    drivers = day.driver.resources[kinds.first]
    cheapest = pay_for(drivers, np.zeros(len(kinds), np.int64))
    dearest = pay_for(drivers, np.minimum(drivers["max_spread"], day.longest_day))
    least = least - _ROUNDING * (dearest + np.abs(dual).max() + np.abs(least))
    reduced = np.minimum((1 - share) * least + share * cheapest, 0)
    return float(
        ((1 - share[:, 0]) * dual.sum() + reduced @ np.minimum(kinds.count, len(day))).max()
    )
