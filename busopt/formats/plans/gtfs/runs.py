"""A plan's dead runs and duties in the feed's terms: its stops, and its times to the second."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from busopt.formats.plans.gtfs.timetable import FeedDay
from busopt.views.itinerary import Itinerary, Work


class Event(NamedTuple):
    kind: str
    origin: str
    start: int
    destination: str
    end: int
    #: For what is driven, the service of its piece.
    service: int | None = None


def driven(
    timetable: FeedDay, itinerary: Itinerary, depots: Mapping[int, str]
) -> dict[int, list[Event]]:
    """The piece of each covered service. `depots` has the stop_id of each, by its place.

    A dead run meets the times that the feed gives its trip, which the plan has only to the minute,
    and gives way to the trips on either side of it.
    """
    services, pieces = itinerary.instance.services, itinerary.pieces
    sites, found = pieces.sites, {}
    there, back = (services.start - pieces.start).tolist(), (pieces.end - services.end).tolist()
    for block in itinerary.blocks:
        depot = depots[sites.bus_depot[block.owner]] if sites else ""
        here, now, at_depot = depot, None, True
        for s, later in pairwise([*block.services, -1]):
            trip = timetable.trips[s]
            since, until = trip.start, trip.end
            piece = found[s] = [
                Event("service", trip.first_stop, trip.start, trip.last_stop, trip.end, s)
            ]
            if sites and pieces.origin[s] != sites.origin[s]:
                leaves = since - 60 * there[s]
                leaves = leaves if now is None else min(max(leaves, now), since)
                kind = "pull-out" if at_depot else "deadhead"
                piece.insert(0, Event(kind, here, leaves, trip.first_stop, since, s))
            if sites and pieces.destination[s] != sites.destination[s]:
                ends = until + 60 * back[s]
                ends = ends if later < 0 else max(min(ends, timetable.trips[later].start), until)
                piece.append(Event("pull-in", trip.last_stop, until, depot, ends, s))
            here, now, at_depot = piece[-1].destination, piece[-1].end, pieces.returns[s]
    return found


def of_duty(
    itinerary: Itinerary, duty: Work, pieces: Mapping[int, list[Event]], depots: Mapping[int, str]
) -> list[Event]:
    """Each event begins where the one before it ended, and no earlier."""
    events: list[Event] = []
    for event in _as_planned(itinerary, duty, pieces, depots):
        start = max(event.start, events[-1].end) if events else event.start
        events.append(event._replace(start=start, end=max(event.end, start)))
    return events


def _as_planned(
    itinerary: Itinerary, duty: Work, pieces: Mapping[int, list[Event]], depots: Mapping[int, str]
) -> Iterator[Event]:
    """A driver travels first and waits afterwards. The stops of one place are no time apart."""
    instance, shifts, sites = itinerary.instance, itinerary.shifts, itinerary.pieces.sites
    first, last = duty.services[0], duty.services[-1]
    here = depot = depots[sites.driver_depot[duty.owner]] if sites else pieces[first][0].origin
    now = pieces[first][0].start - 60 * int(shifts.travel[first])
    yield Event("sign-on", here, now - 60 * instance.sign_on, here, now)
    for s in duty.services:
        there, begins = pieces[s][0].origin, pieces[s][0].start
        if here != there:
            arrives = min(now + 60 * int(shifts.travel[s]), begins)
            yield Event("travel" if shifts.travel[s] else "change stop", here, now, there, arrives)
            now = arrives
        if shifts.rested[s] and instance.min_break:
            yield Event("break", there, now, there, begins)
        yield from pieces[s]
        here, now = pieces[s][-1].destination, pieces[s][-1].end
    depot, home = depot if sites else here, now + 60 * int(shifts.travel_home[last])
    if here != depot:
        yield Event("travel" if home > now else "change stop", here, now, depot, home)
    yield Event("sign-off", depot, home, depot, home + 60 * instance.sign_off)
