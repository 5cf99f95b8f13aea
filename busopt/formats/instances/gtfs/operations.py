"""What a feed's TODS files hold, and which of it a plan of some trips replaces."""

from collections.abc import Collection
from typing import NamedTuple, TypeAlias

import numpy as np

from busopt.formats.feeds import table, values
from busopt.formats.feeds.archive import Feed

Cells: TypeAlias = tuple[str, ...]

TRIP, TIMES = "trip_id route_id service_id block_id", ("arrival_time", "departure_time")


class Replaced(NamedTuple):
    #: By service_id and run_id: those that work a planned trip, or a dead run of its block.
    runs: set[Cells]
    #: The trip_ids of the dead runs of those runs and blocks.
    dead: set[str]
    #: By date, service_id and block_id.
    assignments: set[Cells]


def rows(feed: Feed, name: str, columns: str) -> list[Cells]:
    """`columns` has spaces between. There are none if there is no such file."""
    held = table.read(feed, name, (), columns.split()).columns if name in feed else {}
    return list(zip(*held.values(), strict=True))


def replaced(feed: Feed, ours: list[Cells], others: list[Cells], today: str) -> Replaced:
    """`ours` and `others` have a `TRIP` for each trip, with the supplements applied."""
    planned, extra = {row[0] for row in ours}, rows(feed, "trips_supplement.txt", TRIP)
    blocks, services = {row[2:] for row in ours if row[3]}, {row[0] for row in (*ours, *others)}
    names = {block for _, block in blocks}
    added = {row[0]: row[2:] for row in extra if row[0] not in services and row[2]}
    dead = {trip for trip, home in added.items() if home in blocks}
    work = [(row[1:], row[0]) for row in rows(feed, "run_events.txt", "trip_id service_id run_id")]
    stale = {run for run, trip in work if trip in planned or trip in dead}
    dead |= {trip for run, trip in work if run in stale and trip in added}
    dead -= {trip for run, trip in work if run not in stale}
    blocks |= {added[trip] for trip in dead}
    gone = {block for _, block in blocks} - {row[3] for row in others}
    # One without a service_id is for whichever block of its name runs on its date.
    assignments: set[Cells] = {
        (date, service, block)
        for date, service, block in rows(
            feed, "vehicle_assignments.txt", "date service_id block_id"
        )
        if (service, block) in blocks or block in gone or (block in names and date == today)
    }
    return Replaced(stale, dead, assignments)


def spans(feed: Feed, name: str, trips: Collection[str]) -> dict[str, tuple[int, int]]:
    """The first departure and last arrival of each of `trips` that a file of stop times has."""
    ids, never = list(trips), np.iinfo(np.int64).max
    index, first, last = values.Index(ids), np.full(len(ids), never), np.full(len(ids), -1)
    for batch in table.batches(feed, name) if ids and name in feed else ():
        trip = index.find(batch, "trip_id")
        batch, trip = batch.take(trip >= 0), trip[trip >= 0]
        arrives, leaves = (values.seconds(batch, column) for column in TIMES)
        timed = (leaves := np.maximum(arrives, leaves)) != values.BLANK
        np.minimum.at(first, trip[timed], leaves[timed])
        np.maximum.at(last, trip, np.where(arrives == values.BLANK, leaves, arrives))
    return {ids[k]: (int(first[k]), int(last[k])) for k in np.flatnonzero(last >= 0).tolist()}
