"""Vehicle types: the kinds of bus, or a few clusters that stand for a very varied fleet."""

from dataclasses import dataclass, replace

import numpy as np

from busopt._core.blocks.paths import TYPES
from busopt.problem.day import Day
from busopt.problem.sides import ROW_SHARE
from busopt.tables import Floats, Int32s, Ints

_FEW, _MOST_CELLS = 24, 2_700_000  # types of a varied fleet; and services times kinds
_KINDS_A_DEPOT = 4  # up to so many are kept apart, as merging unlike buses spoils the bound
# What sets kinds apart, where a tenth more cost is 0.1: a depot, a feature, seats for every
# service against none, and a window of the whole day against none.
_DEPOT, _FEATURES, _SEATS, _WINDOW = 100.0, 1.0, 0.5, 0.5


@dataclass(frozen=True)
class VehicleTypes:
    #: The day as the types see it. Unless each is a kind, it has no pins.
    day: Day
    #: For each type, the bus that stands for it, and how many buses it has.
    buses: Int32s
    count: Ints
    #: For each bus, its type; and -1 after the last, for no bus.
    of_bus: Int32s
    exact: bool

    def members(self, k: int) -> Ints:
        return np.flatnonzero(self.of_bus == k)


def choose_types(day: Day) -> VehicleTypes:
    kinds, plain = day.bus_kinds, day.without_history
    most = int(np.clip(_MOST_CELLS // len(day), _FEW, TYPES))
    depots = len(np.unique(day.bus_depot))
    exact = len(kinds) <= min(most, max(_FEW, _KINDS_A_DEPOT * depots))
    groups, first = [np.array([kind]) for kind in range(len(kinds))], kinds.first
    if not exact:
        traits = _traits(day)
        groups = _split(traits, kinds.count, min(most, max(_FEW, 2 * depots)))
        first = first[[_middle(traits, kinds.count, group) for group in groups]]
        services = plain.bus.services.copy()
        services["pin"] = -1
        plain = plain.changed(sides=replace(plain.sides, bus=replace(plain.bus, services=services)))
    of_kind, of_bus = np.zeros(len(kinds), np.int32), np.full(len(kinds.members) + 1, -1, np.int32)
    for k, group in enumerate(groups):
        of_kind[group] = k
    of_bus[kinds.members] = np.repeat(of_kind, kinds.count)
    return VehicleTypes(plain, first, np.bincount(of_bus[:-1]), of_bus, exact)


def _traits(day: Day) -> Floats:
    """[kind, trait]"""
    first, services = day.bus_kinds.first, day.bus.services
    own, cost = day.bus.resources[first], day.bus.typical_costs(ROW_SHARE)[first]
    begins, ends = services["start"].min(), services["end"].max()
    seated = np.searchsorted(np.sort(services["seats"]), own["capacity"], "right") / len(services)
    window = (
        np.clip(own[end], begins, ends) / max(ends - begins, 1) for end in ("opens", "closes")
    )
    return np.column_stack(
        (
            _DEPOT * day.bus_depot[first],
            _FEATURES * own["offers"],
            _SEATS * seated,
            *(_WINDOW * end for end in window),
            np.log1p(cost / (np.median(cost) or 1.0)) * 2,
        )
    )


def _split(traits: Floats, count: Int32s, most: int) -> list[Ints]:
    """Again and again, the most varied group is cut at the mean of its most varied trait."""

    def spread(group: Ints) -> tuple[float, Ints, Ints]:
        off = traits[group] - np.average(traits[group], 0, count[group])
        scatter = count[group] @ off**2
        above = off[:, scatter.argmax()] > 0
        return float(scatter.max()) * (0 < above.sum() < len(group)), group[above], group[~above]

    groups = [spread(np.arange(len(traits)))]
    while len(groups) < most and (widest := max(g[0] for g in groups)) > 1e-12:
        _, *halves = groups.pop([g[0] for g in groups].index(widest))
        groups += map(spread, halves)
    return [np.append(above, below) for _, above, below in groups]


def _middle(traits: Floats, count: Int32s, group: Ints) -> int:
    off = traits[group] - np.average(traits[group], 0, count[group])
    return int(group[(off**2).sum(axis=1).argmin()])
