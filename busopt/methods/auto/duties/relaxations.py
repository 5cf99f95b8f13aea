"""Easier days, whose duties cost no more than the real ones."""

import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.day import PIECE
from busopt._core.rules.legs import IMPOSSIBLE, LegTable
from busopt.model.travel import LONGEST_LEG
from busopt.problem.day import Day
from busopt.tables import UNLIMITED

#: Shortest ways between more places would take too long to find.
MOST_PLACES = 400


def without_driving_limits(day: Day) -> Day:
    """The completion bounds do not see them, so the best duties are much quicker to find."""
    drivers = day.driver.resources.copy()
    drivers["max_minutes"] = UNLIMITED
    return day.with_drivers(drivers).changed(settings=day.settings | {"max_driving": UNLIMITED})


def for_any_blocks(day: Day) -> tuple[Day, NDArray[np.void]]:
    """Each piece is its bare service, on one and the same bus. What a real driver spends on dead
    runs and on travel is here travel by the shortest chain of legs, and the rest is waiting."""
    size = day.legs.size
    a, b = np.divmod(np.arange(size * size), size)
    minutes = day.legs.between(a, b)[0].reshape(size, size)
    for by in range(size):
        np.minimum(minutes, minutes[:, by, None] + minutes[by], out=minutes)
    keys = np.flatnonzero(minutes < IMPOSSIBLE)
    listed = (
        np.append(keys, size * size),
        np.append(minutes.ravel()[keys], 0),
        np.zeros(len(keys) + 1),
    )
    nowhere = np.full(size, np.nan)
    legs = LegTable(np.ones(size, np.uint8), nowhere, nowhere, *listed, 1, 1, LONGEST_LEG, True)
    pieces = np.zeros(len(day), PIECE)
    for name in ("start", "end", "origin", "destination"):
        pieces[name] = day.trips[name]
    pieces["tied"] = -1
    return day.changed(legs=legs), pieces
