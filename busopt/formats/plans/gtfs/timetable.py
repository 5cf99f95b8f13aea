"""What the feed says of each planned service, beyond what the instance keeps."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from busopt.account import FeedTrip
from busopt.errors import InputError
from busopt.formats.feeds import table, values
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.calendar import Calendar
from busopt.formats.instances.gtfs.origin import feed_trips
from busopt.formats.plans.gtfs.package import Package
from busopt.instance import Instance

#: By the trip_id of a frequency: the trip_id of each departure, and its shift in seconds.
Departures: TypeAlias = Mapping[str, Mapping[str, int]]

_HALF_DAY = 12 * 3600


@dataclass(frozen=True)
class Timetable:
    date: datetime.date
    calendar: Calendar
    #: The service_ids of that date.
    running: set[str]
    departures: Departures

    # One entry a service.
    trips: list[FeedTrip]
    #: Its trip_id in the feed that is written.
    ids: tuple[str, ...]
    route_id: list[str]
    service_id: list[str]
    #: The feed's own.
    block_id: list[str]
    #: Seconds of its arrival at the first stop and departure from the last. Validators hold these
    #: against the trips on either side in its block.
    since: list[int]
    until: list[int]

    def overlap(self, a: int, b: int) -> bool:
        """Two trips may both list the one wait that lies between them."""
        shared = (self.trips[a].end, self.until[a]) == (self.since[b], self.trips[b].start)
        return self.until[a] > self.since[b] and not shared


def read_timetable(package: Package, instance: Instance, date: datetime.date) -> Timetable:
    trips, sheet, calendar = feed_trips(instance), package["trips.txt"], Calendar(package.feed)
    running, departures = calendar.on(date), dict[str, dict[str, int]]()
    for name, trip in zip(instance.services.id, trips, strict=True):
        if trip.shift is not None:
            departures.setdefault(trip.trip_id, {})[name] = trip.shift
    facts = zip(*(sheet[column] for column in ("route_id", "service_id", "block_id")), strict=True)
    today = {t: row for t, row in zip(sheet["trip_id"], facts, strict=True) if row[1] in running}
    if any(trip.trip_id not in today for trip in trips):
        raise changed(package.feed.path)
    route_id, service_id, block_id = map(list, zip(*(today[t.trip_id] for t in trips), strict=True))
    ids = tuple(
        trip.trip_id if trip.shift is None else name
        for name, trip in zip(instance.services.id, trips, strict=True)
    )
    by_service = (trips, ids, route_id, service_id, block_id, *_with_dwell(package.feed, trips))
    return Timetable(date, calendar, running, departures, *by_service)


def changed(path: object) -> InputError:
    return InputError(f"{path}: has changed since it was read; plan it again, to write it back")


def _with_dwell(feed: Feed, trips: list[FeedTrip]) -> tuple[list[int], list[int]]:
    """The calls at the ends are known by their times, so the rows need not be put in order."""
    number = {name: n for n, name in enumerate(dict.fromkeys(trip.trip_id for trip in trips))}
    index, which = values.Index(list(number)), np.array([number[trip.trip_id] for trip in trips])
    start, end, shift = np.array([(t.start, t.end, t.shift or 0) for t in trips], np.int64).T
    first, last, before, after = np.zeros((4, len(number)), np.int64)
    first[which], last[which] = start - shift, end - shift
    for batch in table.batches(feed, "stop_times.txt"):
        trip = index.find(batch, "trip_id")
        batch, trip = batch.take(trip >= 0), trip[trip >= 0]
        if not len(trip):
            continue
        arrives, leaves = (values.seconds(batch, c) for c in ("arrival_time", "departure_time"))
        dwells = (arrives != values.BLANK) & (arrives < leaves) & (leaves - arrives < _HALF_DAY)
        for longest, at_end in ((before, leaves == first[trip]), (after, arrives == last[trip])):
            np.maximum.at(longest, trip[dwells & at_end], (leaves - arrives)[dwells & at_end])
    return (start - before[which]).tolist(), (end + after[which]).tolist()
