"""The ways to fit one more service into the blocks of a plan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busopt.explain.rows import Rows
from busopt.explain.ways import Ways
from busopt.model.travel import NO_WAY
from busopt.tables import Bools, Ints

_A_LOT = 64  # services that are tried together
# How far a bus gets with a service. These are bits, to be gathered over all buses.
_HAS_WAY, _LATE_ONWARD, _LATE_HOME, _NO_WAY_HOME, _FITS = 1, 2, 4, 8, 16


class Openings(NamedTuple):
    """Each is a bus, with its choice to return or go straight on, before the service and after."""

    bus: Ints
    #: Its services on either side, or -1.
    previous: Ints
    following: Ints
    #: The piece of the previous one would then end at this time, at `origin`.
    previous_end: Ints
    #: The new piece.
    start: Ints
    end: Ints
    origin: Ints
    destination: Ints
    #: The piece of the following one would then start at this time, at `destination`.
    following_start: Ints

    def where(self, kept: Bools | Ints) -> "Openings":
        return Openings(*(column[kept] for column in self))


class Blocks:
    """The idle times of the buses that may be used, by their services' own times."""

    def __init__(self, rows: Rows, ways: Ways) -> None:
        self.rows, self.ways, instance = rows, ways, ways.instance
        times, buses, used = instance.services, instance.buses, rows.length > 0
        #: No further bus may be used.
        self.full = bool(used.sum() == instance.max_buses and not used.all())
        owners = np.flatnonzero(used if self.full else used | _one_of_a_kind(rows, ways))
        taken = rows.order[:-1]
        self.bus = np.append(rows.assigned[taken], owners)
        place = np.append(
            np.arange(len(taken)) - rows.first[rows.assigned[taken]], rows.length[owners]
        )
        self.a, self.b = rows.at(self.bus, place - 1), rows.at(self.bus, place)
        after_a, before_b = times.end + instance.turnaround, times.start - instance.turnaround
        self.since = np.where(self.a >= 0, after_a[self.a], buses.available_from[self.bus])
        self.until = np.where(self.b >= 0, before_b[self.b], buses.available_until[self.bus])

    def lots(self, services: Ints) -> Iterator[Ints]:
        """Each has the same needs, and much the same time."""
        services = services[np.argsort(self.rows.rank[services])]
        for _, places in self.rows.supply.by_needs(services):
            yield from np.split(services[places], range(_A_LOT, len(places), _A_LOT))

    def free(self, lot: Ints) -> tuple[Ints, Ints]:
        """Pairs of a place in `lot` and an idle time that holds it, on a bus that may take it."""
        supply, times, rank = self.rows.supply, self.ways.instance.services, self.rows.rank
        start, end = times.start[lot, None], times.end[lot, None]
        near = np.flatnonzero((self.since <= start.max()) & (self.until >= end.min()))
        near = near[np.isin(self.bus[near], supply.offers.having(supply.needs[lot[0]]))]
        k, gap = np.nonzero((self.since[near] <= start) & (self.until[near] >= end))
        s, gap = lot[k], near[gap]
        bus, a, b, pin = self.bus[gap], self.a[gap], self.b[gap], supply.pin[s]
        kept = (supply.size[bus] >= supply.asked[s]) & ((pin < 0) | (pin == bus))
        kept &= ((a < 0) | (rank[a] < rank[s])) & ((b < 0) | (rank[s] < rank[b]))
        return k[kept], gap[kept]

    def openings(self, service: int) -> Openings:
        """Those that keep the buses' own rules."""
        gaps = self.free(np.array([service]))[1]
        found, reached = self._tried(np.full(len(gaps), service), gaps)
        return found.where(reached & _FITS > 0)

    def hurdles(self, lot: Ints, places: Ints, gaps: Ints) -> Iterator[str | None]:
        """For each of `lot`, why no bus can take it, given what is `free`; or None if one can."""
        reached = np.zeros(len(lot), np.int64)
        np.bitwise_or.at(reached, np.tile(places, 4), self._tried(lot[places], gaps)[1])
        for service, bits in zip(lot.tolist(), reached.tolist(), strict=True):
            yield None if bits & _FITS else self._words(service, bits)

    def _tried(self, services: Ints, gaps: Ints) -> tuple[Openings, Ints]:
        """Each pair in all four ways, with how far it gets."""
        ways, times = self.ways, self.ways.instance.services
        variant, s, gaps = (
            np.repeat(np.arange(4), len(gaps)),
            np.tile(services, 4),
            np.tile(gaps, 4),
        )
        bus, a, b = self.bus[gaps], self.a[gaps], self.b[gaps]
        origin = np.where((a >= 0) & (variant % 2 == 0), ways.destination[a], ways.bus_depot[bus])
        destination = np.where((b >= 0) & (variant < 2), ways.destination[s], ways.bus_depot[bus])
        left = ways.minutes(ways.destination[a], origin) * (a >= 0)
        there = ways.minutes(origin, ways.origin[s])
        back = ways.minutes(ways.destination[s], destination)
        onward = ways.minutes(destination, ways.origin[b]) * (b >= 0)
        start, end = times.start[s] - there, times.end[s] + back
        reached = np.select(
            (
                left + there >= NO_WAY,
                self.since[gaps] + left > start,
                (back < NO_WAY) & (end + onward <= self.until[gaps]),
                b >= 0,
                back < NO_WAY,
            ),
            (0, _HAS_WAY, _FITS, _LATE_ONWARD, _LATE_HOME),
            _NO_WAY_HOME,
        )
        ended, resumed = times.end[a] + left, times.start[b] - onward
        return Openings(bus, a, b, ended, start, end, origin, destination, resumed), reached

    def _words(self, service: int, reached: int) -> str:
        ways, supply, limit = self.ways, self.rows.supply, self.ways.instance.max_buses
        choosy = supply.needs[service] or supply.asked[service] > supply.size.min()
        subject = "no suitable bus" if choosy else "no bus"
        if reached > _HAS_WAY:
            home = f"get back to its depot from {ways.title(ways.destination[service])}"
            goals = ["reach its next service in time"] * bool(reached & _LATE_ONWARD)
            if reached & (_LATE_HOME | _NO_WAY_HOME):
                goals.append(home + " in time" * bool(reached & _LATE_HOME))
            subject, goal = f"{subject} could", " or ".join(goals)
            among = "are free then and can get there"
        else:
            goal = f"get to {ways.title(ways.origin[service])} from where it stands"
            subject, goal = f"{subject} can", "get there in time" if reached else goal
            among = "are free then"
        if (pin := supply.pin[service]) >= 0:
            return f"it is pinned to bus {supply.table.id[pin]}, which cannot {goal}"
        if self.full:
            subject = f"max_buses ({limit:,}) is reached, and {subject}"
        return f"{subject} {goal}, of those {'in use ' * self.full}that {among}"


def _one_of_a_kind(rows: Rows, ways: Ways) -> Bools:
    """One unused bus stands for all that are like it. One with a pin is like no other."""
    buses, pins = ways.instance.buses, rows.supply.pin
    columns = (
        rows.length > 0,
        ways.bus_depot,
        buses.capacity,
        buses.available_from,
        buses.available_until,
    )
    kinds = zip(buses.features, *(column.tolist() for column in columns), strict=True)
    chosen = np.zeros(len(buses), bool)
    chosen[list({kind: row for row, kind in enumerate(kinds)}.values())] = True
    chosen[pins[pins >= 0]] = True
    return chosen
