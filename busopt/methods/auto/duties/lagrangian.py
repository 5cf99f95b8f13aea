"""The bound on the duties that follows from any duals, and from floors under the reduced costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from busopt.tables import Floats, Ints


class Shortfalls(NamedTuple):
    """Each duty has one of these pieces, and a reduced cost that is no further below 0; or else one
    that is not negative."""

    pieces: Ints
    lacking: Floats

    @classmethod
    def under(cls, floors: Floats, dual: float) -> "Shortfalls":
        return cls(pieces := np.flatnonzero(floors < dual), dual - floors[pieces])


def lagrangian_bound(
    objective: float, pieces: int, floors: Sequence[Shortfalls], cheapest: Floats, count: Floats
) -> float:
    """A piece is in one duty, so what the `floors` of the tables lack comes off the `objective`
    once. Some of it may instead be set against each table's `cheapest` duty, or their `count`."""

    def bound(share: float, each: Floats) -> float:
        """A duty may lack that `share` of the least cost, or `each`, at no piece's expense."""
        worst, forgiven = np.zeros(pieces), np.maximum(share * cheapest, each)
        for (own, lacking), some in zip(floors, forgiven, strict=True):
            worst[own] = np.maximum(worst[own], lacking - some)
        by_count = ((forgiven - share * cheapest) * count).sum()
        return float(objective - worst.sum() - by_count) / (1 + share)

    most = np.array([own.lacking.max(initial=0) for own in floors])
    most *= most * count < [own.lacking.sum() for own in floors]
    shares = np.append(0, np.geomspace(1e-4, 0.5, 20))
    return max(bound(share, each) for share in shares for each in (0 * most, most))
