"""In-seat transfers: those of type 4, which promise that riders can stay on the bus."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from busopt.account import FeedTrip
from busopt.common.spelling import listed
from busopt.common.wording import counted
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.instances.gtfs.trips import DayTrips
from busopt.instance import Instance
from busopt.model.travel import sites_of

_IN_SEAT = "4"


def read_links(feed: Feed, day: DayTrips, keep: bool, notes: Notes) -> list[tuple[str, str]]:
    """The pairs of trip_ids to `keep`, of which at least one is of the day."""
    columns = ("from_trip_id", "to_trip_id", "transfer_type")
    if not set(columns) <= set(table.header(feed, "transfers.txt")):
        return []
    today, held = {trip.id for trip in day.trips}, table.read(feed, "transfers.txt", columns)
    rows = zip(*held.columns.values(), strict=True)
    links = dict.fromkeys((a, b) for a, b, kind in rows if kind == _IN_SEAT and today & {a, b})
    if keep:
        return list(links)
    linked = {a: b for a, b in links if a in today and b in today}
    single = {trip.id for trip in day.trips if trip.periods is None}
    outcome = "the plan need not keep the bus for the next trip"
    outcome += "; --rules city keeps it" * any({a, b} <= single for a, b in linked.items())
    notes.doubt_trips(list(linked), "after which transfers.txt lets riders stay seated", outcome)
    return []


def with_links(
    instance: Instance, trips: Mapping[str, FeedTrip], links: list[tuple[str, str]], notes: Notes
) -> tuple[str | None, ...]:
    """The column `next`, with each link that can be kept. Of two that fork or join, that is the one
    with the shorter wait."""
    services, sites = instance.services, sites_of(instance)
    if not links or not sites:
        return services.next
    last = {trip.trip_id: row for row, trip in enumerate(trips.values())}
    first = {trip.trip_id: row for row, trip in reversed(list(enumerate(trips.values())))}
    repeated = {trip.trip_id for trip in trips.values() if trip.shift is not None}
    today = [(x, y) for x, y in links if x in last and y in first]
    a, b = np.array([(last[x], first[y]) for x, y in today], int).reshape(-1, 2).T
    gaps = services.start[b] - services.end[a]
    legs = sites.map.legs(sites.destination[a], sites.origin[b])[0]
    # Services of no length at one minute are taken in the order of their rows.
    early = (gaps < 0) | ((services.end[b] == services.start[a]) & (b <= a))
    onward, reached, lost = list(services.next), set[str](), defaultdict[str, list[str]](list)
    for k in np.argsort(gaps, kind="stable").tolist():
        x, y = today[k]
        causes = {
            "frequencies.txt gives a trip several departures": repeated & {x, y},
            "the second trip starts before the first ends": early[k],
            "the dead run between the trips does not fit": legs[k] > gaps[k],
            "a bus cannot fork or join, and another transfer is kept": onward[a[k]] or y in reached,
        }
        if cause := next(filter(causes.get, causes), None):
            lost[cause].append(f"{x} to {y}")
        else:
            onward[a[k]] = services.id[b[k]]
            reached.add(y)
    # A trip that goes on as another on each kind of day has a transfer for each.
    froms, tos = {x for x, _ in today}, {y for _, y in today}
    if absent := [f"{x} to {y}" for x, y in links if x not in froms and y not in tos]:
        lost["only one of the trips is planned on this date"] = absent
    for cause, names in lost.items():
        size = counted(len(names), "in-seat transfer")
        notes.doubt(f"{size} of transfers.txt ({listed(names, 3)}) cannot be kept, as {cause}")
    if reached:
        kept = counted(len(reached), "in-seat transfer keeps its", "in-seat transfers keep their")
        notes.assumed["services"].append(f"{kept} bus")
    return tuple(onward)
