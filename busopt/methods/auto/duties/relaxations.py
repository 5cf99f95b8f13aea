"""Easier days, whose duties cost no more than the real ones."""

import numpy as np

from busopt._core.rules.day import CONTRACT, PIECE
from busopt._core.rules.legs import IMPOSSIBLE, LegTable
from busopt.model.columns import SETTINGS, TABLES
from busopt.model.travel import LONGEST_LEG
from busopt.problem.day import Day
from busopt.tables import UNLIMITED, Structs

#: Shortest ways between more places would take too long to find.
MOST_PLACES = 400
# Any other term is left blank, since bare services might break it where real pieces do not. That
# is safe for a term which forbids or charges. One which allows more, or pays less, must be here.
_KNOWN = (
    "depot", "max_unpaid", "turnaround", "max_driving", "min_break", "sign_on", "sign_off",
    "bus_change_cost", "break_parts", "min_split",
)  # fmt: skip


def without(day: Day, *terms: str) -> Day:
    contracts = day.contracts.copy()
    for name in set(CONTRACT.names or ()).intersection(terms):
        contracts[name] = TABLES["drivers"][name].blank
    blanks = {name: SETTINGS[name].blank for name in SETTINGS.keys() & terms}
    return day.changed(contracts=contracts, settings=day.settings | blanks)


def relaxed(day: Day) -> Day:
    """With only the terms that the easier days are known to get right."""
    return without(day, *day.terms.difference(_KNOWN))


def without_driving_limits(day: Day) -> Day:
    """The completion bounds do not see them, so the best duties are much quicker to find."""
    drivers = day.driver.resources.copy()
    drivers["max_minutes"] = UNLIMITED
    return without(day, "max_driving").with_drivers(drivers)


def for_any_blocks(day: Day) -> tuple[Day, Structs]:
    """Each piece is its bare service, on one and the same bus. What a real driver spends on dead
    runs and on travel is here travel by the shortest chain of legs, and the rest is waiting."""
    size = day.legs.size
    a, b = np.divmod(np.arange(size * size), size)
    minutes = np.minimum(day.legs.between(a, b)[0], day.journeys.between(a, b)[0]).reshape(
        size, size
    )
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
    pieces["tied"], pieces["onward"], sites = -1, day.trips["through"], day.sites.copy()
    if (sites["remote_sign_on"] >= 0).any():
        # A dead run may lead from such a place to any service.
        sites["remote_sign_on"] = min(day.signing("sign_on")[0], day.signing("sign_off")[0])
    return relaxed(day).changed(legs=legs, journeys=legs, sites=sites), pieces
