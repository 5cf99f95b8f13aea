"""A service for each trip, or for each departure of one that has frequencies."""

from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any

import numpy as np

from busopt.account import FeedTrip
from busopt.common.spelling import shown
from busopt.common.wording import counted
from busopt.errors import InputError
from busopt.formats.feeds.values import to_minutes, to_time
from busopt.formats.instances.gtfs.calls import Journeys
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.instances.gtfs.stops import Stops
from busopt.formats.instances.gtfs.trips import BusTrip, DayTrips
from busopt.tables import Bools, Floats, Ints


@dataclass(frozen=True)
class DayServices:
    #: Those of the services table, but for its places.
    columns: dict[str, Any]
    first_stop: Ints
    last_stop: Ints
    #: By the id of the service.
    trips: dict[str, FeedTrip]
    #: It ends in mid-trip, and the service in the next row goes on from there.
    is_cut: Bools
    #: By trip_id, the seconds that it waits at its first stop and at its last, if any.
    waits: dict[str, tuple[int, int]] = field(default_factory=dict)

    def by_trip(self, values: Ints | Floats) -> Floats:
        """The totals of the whole trips."""
        return np.bincount(np.cumsum(~self.is_cut) - ~self.is_cut, values).astype(float)


def timetable(
    day: DayTrips, journeys: Journeys, km: Floats, stops: Stops, notes: Notes
) -> DayServices:
    """In order of time."""
    trips = [day.trips[trip] for trip in journeys.trip.tolist()]
    starts = _departures(trips, journeys.start.tolist(), notes)
    source = np.repeat(np.arange(len(trips)), list(map(len, starts)))
    if not len(source):
        raise InputError(f"{notes.path}: frequencies.txt gives no departure; check its end_times")
    start = np.fromiter(chain.from_iterable(starts), np.int64)
    order = np.argsort(start, kind="stable")
    source, start = source[order], start[order]
    shift = start - journeys.start[source]
    end, first, last = journeys.end[source] + shift, journeys.first_stop, journeys.last_stop
    first, last, trips = first[source], last[source], [trips[row] for row in source.tolist()]
    taken = day.all_ids()
    facts: dict[str, FeedTrip] = {}
    for trip, a, b, leaves, arrives, later in zip(
        trips, *(column.tolist() for column in (first, last, start, end, shift)), strict=True
    ):
        name = trip.id if trip.periods is None else _departure_id(trip.id, leaves, taken)
        moved = None if trip.periods is None else later
        facts[name] = FeedTrip(trip.id, stops.ids[a], stops.ids[b], leaves, arrives, moved)
    _doubt_duplicates(list(facts), trips, np.array([first, last, start, end, km[source]]), notes)
    labels = {
        "route": [trip.route.name for trip in trips],
        "headsign": [trip.headsign for trip in trips],
        "trip_id": [trip.id for trip in trips],
        "block_id": [trip.block for trip in trips],
    }
    if (start % 60).any() or (end % 60).any():
        notes.assumed["services"].append("times to the nearest minute")
    columns = {"id": list(facts), "start": to_minutes(start), "end": to_minutes(end)}
    columns |= {"km": km[source], **{name: texts for name, texts in labels.items() if any(texts)}}
    return DayServices(columns, first, last, facts, np.zeros(len(facts), bool))


def _doubt_duplicates(ids: list[str], trips: list[BusTrip], keys: Floats, notes: Notes) -> None:
    """Two blocks of one service_id are meant to be two buses, as for a crowd."""
    order = np.lexsort(keys)
    same = np.flatnonzero(~np.diff(keys[:, order]).any(axis=0))
    pairs = [
        f"{shown(ids[b])} repeats {shown(ids[a])}"
        for a, b in zip(order[same].tolist(), order[same + 1].tolist(), strict=True)
        if (x := trips[a]).service != (y := trips[b]).service
        or not ("" != x.block != y.block != "")
    ]
    if pairs:
        notes.doubt(
            f"{counted(len(pairs), 'trip')} with the ends, times and km of another "
            f"({', '.join(pairs[:3])}): each gets a bus; if only one runs, correct the feed"
        )


def _departures(trips: list[BusTrip], starts: list[int], notes: Notes) -> list[list[int]]:
    found = [
        [start] if trip.periods is None else sorted(set(chain.from_iterable(trip.periods)))
        for trip, start in zip(trips, starts, strict=True)
    ]
    repeated = [(t, times) for t, times in zip(trips, found, strict=True) if t.periods is not None]
    notes.leave_out([t.id for t, times in repeated if not times], "whose frequencies last no time")
    overlapping = [trip.id for trip, _ in repeated if _overlap(trip.periods or [])]
    notes.doubt_trips(overlapping, "whose frequencies overlap", "the departures of each count")
    if size := sum(len(times) for _, times in repeated):
        made = f"{counted(size, 'departure')} of {counted(len(repeated), 'trip')}"
        notes.assumed["services"].append(f"{made} at the exact headways of frequencies.txt")
    return found


def _overlap(periods: list[range]) -> bool:
    spans = sorted((period.start, period.stop) for period in periods if period)
    return any(later[0] < earlier[1] for earlier, later in pairwise(spans))


def _departure_id(trip: str, seconds: int, taken: set[str]) -> str:
    return free_id(f"{trip}@{to_time(seconds).removesuffix(':00')}", taken)


def free_id(name: str, taken: set[str]) -> str:
    """It is then taken."""
    while name in taken:
        name += "+"
    taken.add(name)
    return name
