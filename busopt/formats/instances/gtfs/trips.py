"""The bus trips of one date, as trips.txt has them."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from busopt.common.spelling import listed
from busopt.common.wording import counted
from busopt.errors import InputError
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.calendar import Calendar
from busopt.formats.instances.gtfs.frequencies import read_frequencies
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.instances.gtfs.routes import BUS, FeedRoute, pick, read_routes
from busopt.formats.instances.gtfs.service_day import choose_date, in_words
from busopt.model.columns import MOST_ROWS


class BusTrip(NamedTuple):
    id: str
    route: FeedRoute
    headsign: str
    block: str
    shape: str
    #: Its departures, if frequencies.txt has it.
    periods: list[range] | None


@dataclass(frozen=True)
class DayTrips:
    date: datetime.date
    trips: list[BusTrip]
    #: The ids of the feed's other trips.
    others: list[str]

    def all_ids(self) -> set[str]:
        return {*self.others, *(trip.id for trip in self.trips)}


def read_trips(
    feed: Feed, date: datetime.date | None, asked: Sequence[str], notes: Notes
) -> DayTrips:
    optional = ("trip_headsign", "block_id", "shape_id")
    held = table.read(feed, "trips.txt", ("trip_id", "route_id", "service_id"), optional)
    ids, route_of, service_of = held["trip_id"], held["route_id"], held["service_id"]
    routes, calendar = read_routes(feed), Calendar(feed)
    picked = pick(routes, asked, notes)
    rows = [row for row, route in enumerate(route_of) if route in picked]
    if not rows:
        raise _no_buses(feed, [routes.get(route) for route in route_of], bool(asked))
    periods = read_frequencies(feed, {ids[row] for row in rows}, set(ids))
    sizes = Counter[str]()
    for row in rows:
        sizes[service_of[row]] += sum(map(len, periods[ids[row]])) if ids[row] in periods else 1
    date = choose_date(calendar, {s: max(size, 1) for s, size in sizes.items()}, date, notes)
    running, known = calendar.on(date), calendar.services
    if (size := sum(sizes[service] for service in running)) > MOST_ROWS:
        raise InputError(
            f"{feed.path}: its {size:,} bus trips on {date} are over the limit of {MOST_ROWS:,}; "
            "pick some with --routes"
        )
    notes.assumed["services"].append(f"the bus trips of {in_words(date)}")
    today = [row for row, service in enumerate(service_of) if service in running]
    _say_others([routes[r] for row in today if (r := route_of[row]) in routes], picked, notes)
    strays = [ids[row] for row in today if route_of[row] not in routes]
    notes.leave_out(strays, "whose route_id is not in routes.txt")
    undated = [ids[row] for row in rows if service_of[row] not in known]
    notes.leave_out(undated, "whose service_id is in no calendar")
    trips: dict[str, BusTrip] = {}
    signs, blocks, shapes = (held[column] for column in optional)
    for row in [row for row in today if route_of[row] in picked]:
        name, route = ids[row], routes[route_of[row]]
        trip = BusTrip(name, route, signs[row], blocks[row], shapes[row], periods.get(name))
        if not name or trips.setdefault(name, trip) != trip:
            raise held.fault(row, "trip_id", "does not tell this trip from the others; correct it")
    if (agencies := len({trip.route.agency for trip in trips.values()} - {""})) > 1:
        notes.assumed["services"].append(f"its {agencies:,} agencies share buses and drivers")
    others = [name for name in dict.fromkeys(ids) if name not in trips]
    return DayTrips(date, list(trips.values()), others)


def _say_others(routes: list[FeedRoute], picked: set[str], notes: Notes) -> None:
    """`routes` has that of each trip of the day."""
    modes = Counter(route.mode for route in routes if route.id not in picked)
    for mode, count in modes.most_common():
        why = "of other bus routes" if mode == BUS else f"by {mode}"
        notes.left_out.append(f"{counted(count, 'trip')} {why}")


def _no_buses(feed: Feed, routes: list[FeedRoute | None], some_asked: bool) -> InputError:
    if not routes:
        cause = "trips.txt has no trips; export the feed again"
    elif some_asked:
        cause = "the routes of --routes have no trips; pick others"
    elif modes := sorted({route.mode for route in routes if route}):
        cause = (
            f"has no bus trips, only some by {listed(modes)}; buses and coaches have route_type 3, "
            "200 to 299 or 700 to 799"
        )
    else:
        cause = "no route_id of trips.txt is in routes.txt; correct one of them"
    return InputError(f"{feed.path}: {cause}")
