"""Gives the planned trips their block_ids, and finds the dates on which the plan holds.

A block_id holds on every date that its trip runs. Each of ours is new to the feed, and is on trips
that all run on the planned date, so on any other date a block is a part of itself and cannot
overlap. That is why every trip can keep its trip_id and its service_id.
"""

import datetime
from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from busopt.common.spelling import listed
from busopt.common.wording import brief, counted
from busopt.formats.feeds.calendar import to_date
from busopt.formats.plans.gtfs.package import Package, unused
from busopt.formats.plans.gtfs.timetable import FeedDay
from busopt.instance import is_stand_in
from busopt.tables import Ints
from busopt.views.itinerary import Itinerary

#: Days on either side of the planned one. Some calendars run until the year 9999.
HORIZON = 5 * 365
_DAY = 24 * 3600


class BlockIds(NamedTuple):
    #: One entry a service, blank if it is uncovered.
    block_id: list[str]
    vehicle_id: list[str]
    #: Those on which all of the planned trips run.
    dates: list[datetime.date]


def put_blocks(package: Package, timetable: FeedDay, itinerary: Itinerary) -> BlockIds:
    instance, trips = itinerary.instance, package["trips.txt"]
    kept = _kept(package, timetable, itinerary)
    taken = {*trips["block_id"], *package["trips_supplement.txt"]["block_id"]}
    names = [instance.buses.id[block.owner] for block in itinerary.blocks]
    fresh = (n for n, b in zip(names, itinerary.blocks, strict=True) if set(b.services) - kept)
    prefix = "" if taken.isdisjoint(fresh) else f"{to_date(timetable.date)}-"
    block_id, vehicle_id = [""] * len(timetable.ids), [""] * len(timetable.ids)
    cuts: list[tuple[int, int]] = []
    for name, block in zip(names, itinerary.blocks, strict=True):
        for before, s in pairwise([-1, *block.services]):
            if s in kept:
                block_id[s] = timetable.block_id[s]
            elif before < 0 or before in kept or timetable.overlap(before, s):
                cuts += [(before, s)] * (before >= 0 and before not in kept)
                taken.add(new := unused(prefix + name, taken))
                block_id[s] = new
            else:
                block_id[s] = block_id[before]
            vehicle_id[s] = prefix * is_stand_in(instance, "buses") + name
    ours = dict(zip(timetable.ids, block_id, strict=True))
    whole, partly = _dates(package, timetable, {timetable.block_id[s] for s in kept})
    trips["block_id"] = list(map(ours.get, trips["trip_id"], trips["block_id"]))
    if block_id != timetable.block_id:
        package.remarks += _other_dates(timetable, partly)
        package.remarks += _stale_files(package)
    package.remarks += _remarks(timetable, itinerary, block_id, cuts)
    return BlockIds(block_id, vehicle_id, list(map(datetime.date.fromordinal, whole.tolist())))


def _kept(package: Package, timetable: FeedDay, itinerary: Itinerary) -> set[int]:
    """The services of the feed's blocks that a bus runs whole: with no others, or by their pins."""
    trips, pins = package["trips.txt"], itinerary.instance.services.bus
    rows = zip(trips["block_id"], trips["service_id"], strict=True)
    sizes = Counter(block for block, service in rows if service in timetable.running)
    kept: set[int] = set()
    for block in itinerary.blocks:
        for name, group in groupby(block.services, timetable.block_id.__getitem__):
            own = list(group)
            # The departures of one frequency share its block_id, though they may overlap.
            plain = all(timetable.trips[s].shift is None for s in own)
            meant = own == block.services or all(pins[s] for s in own)
            if name and len({timetable.ids[s] for s in own}) == sizes[name] and plain and meant:
                kept.update(own)
    return kept


def _dates(package: Package, timetable: FeedDay, kept: set[str]) -> tuple[Ints, Ints]:
    """The ordinals on which the plan holds, and those on which only some of its trips run."""
    trips, today = package["trips.txt"], timetable.date.toordinal()

    def days(services: set[str]) -> list[Ints]:
        return [timetable.calendar.days(s, today - HORIZON, today + HORIZON) for s in services]

    planned = days(set(timetable.service_id))
    whole = reduce(np.intersect1d, planned)
    partly = np.setdiff1d(np.concatenate(planned), whole)
    # Where a block of the feed's own has further trips, our dead runs would get in their way.
    rows = zip(trips["block_id"], trips["service_id"], strict=True)
    further = {service for block, service in rows if block in kept} - timetable.running
    return reduce(np.setdiff1d, days(further), whole), partly


def _other_dates(timetable: FeedDay, partly: Ints) -> Iterator[str]:
    if len(partly):
        nearest = partly[np.abs(partly - timetable.date.toordinal()).argmin()]
        instead = ", in place of the feed's own" * any(timetable.block_id)
        yield (
            f"on {counted(len(partly), 'other date')}, such as "
            f"{datetime.date.fromordinal(nearest)}, only some of the planned trips run. They have "
            f"the new block_ids there too{instead}: those blocks do not overlap, but they have "
            "gaps and no duties, and may need more buses"
        )


def _stale_files(package: Package) -> Iterator[str]:
    known = ("trips.txt", "trips_supplement.txt", "run_events.txt", "vehicle_assignments.txt")
    headers = package.headers()
    if names := [name for name in headers if "block_id" in headers[name] and name not in known]:
        yield f"the old block_ids are still in {listed(names, 5)}, which GTFS does not define"


def _remarks(
    timetable: FeedDay, itinerary: Itinerary, block_id: list[str], cuts: list[tuple[int, int]]
) -> Iterator[str]:
    if blank := len({trip for trip, name in zip(timetable.ids, block_id, strict=True) if not name}):
        yield f"{counted(blank, 'trip is', 'trips are')} uncovered, and left with no block_id"
    trips = timetable.trips
    rounded = [b for a, b in cuts if trips[a].end > trips[b].start]
    dwelling = [b for a, b in cuts if trips[a].end <= trips[b].start]
    for services, cause in (
        (rounded, "by some seconds, as the plan has whole minutes; --turnaround 1 avoids that"),
        (dwelling, "by a wait that stop_times.txt lists at a first or last stop"),
    ):
        if services:
            yield (
                f"a bus starts a further block_id at {counted(len(services), 'trip')}, such as "
                f"{brief(timetable.ids[services[0]])}, which would overlap the trip before {cause}"
            )
    order = [s for block in itinerary.blocks for s in block.services]
    blocks = ((name, list(group)) for name, group in groupby(order, block_id.__getitem__))
    if long := [name for name, own in blocks if trips[own[-1]].end - trips[own[0]].start > _DAY]:
        yield (
            f"{counted(len(long), 'block lasts', 'blocks last')} over 24 hours "
            f"({listed(long, 3)}), so the same bus cannot run one on two days in a row"
        )
