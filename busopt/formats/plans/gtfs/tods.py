"""Adds the depots, dead runs, duties and vehicles, as the files of TODS 2.1."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from busopt.common.spelling import listed
from busopt.common.wording import counted
from busopt.formats.feeds import table
from busopt.formats.feeds.calendar import to_date
from busopt.formats.plans.gtfs import runs
from busopt.formats.plans.gtfs.blocks import BlockIds, renamed
from busopt.formats.plans.gtfs.package import Package, as_time, unused
from busopt.formats.plans.gtfs.runs import Event
from busopt.formats.plans.gtfs.timetable import FeedDay
from busopt.instance import is_stand_in
from busopt.views.itinerary import Itinerary

_RUN_EVENTS = (
    "service_id run_id event_sequence piece_id block_id job_type event_type trip_id "
    "start_location start_time end_location end_time"
)
_BUS = "3"  # a route_type


def put_tods(package: Package, timetable: FeedDay, itinerary: Itinerary, blocks: BlockIds) -> None:
    if not itinerary.blocks:
        return
    service = _service(package, timetable, blocks)
    depots = _depots(package, timetable, itinerary)
    pieces = runs.driven(timetable, itinerary, depots)
    dead = [event for piece in pieces.values() for event in piece if event.kind != "service"]
    trip_ids = _dead_runs(package, timetable, blocks, service, dead)
    trip_ids |= {(s, "service"): name for s, name in enumerate(timetable.ids)}
    _shorten_dwells(package, timetable, itinerary, blocks, pieces)
    names, early = [itinerary.instance.drivers.id[duty.owner] for duty in itinerary.duties], []
    today, pauses = to_date(timetable.date), runs.pauses_of(itinerary)
    if stand_ins := is_stand_in(itinerary.instance, "drivers"):
        names = renamed(names, package["run_events.txt"]["run_id"], today)
    duties = [runs.of_duty(itinerary, duty, pieces, depots, pauses) for duty in itinerary.duties]
    marked = timetable.trips != timetable.wholes
    marked |= any(e.starts_mid_trip or e.ends_mid_trip for events in duties for e in events)
    for run, events in zip(names, duties, strict=True):
        early += [run] * (events[0].start < 0)
        lines = _rows(service, run, events, blocks, trip_ids, marked)
        package["run_events.txt"].add(_RUN_EVENTS + " start_mid_trip end_mid_trip" * marked, lines)
    if early:
        package.remarks.append(
            f"{counted(len(early), 'duty begins', 'duties begin')} before 00:00 "
            f"({listed(early, 3)}), which TODS cannot say; what comes earlier is put at 00:00:00"
        )
    # Runs and blocks recur, but the plan knows who and what is available on its own date only.
    if not stand_ins:
        rows = ((today, service, name, name) for name in names)
        package["employee_run_dates.txt"].add("date service_id run_id employee_id", rows)
    used = [(service, e.service) for e in dead if _block(blocks, e)]
    used += [(timetable.service_id[s], s) for s in pieces]
    _vehicles(package, blocks, today, [(name, s) for name, s in used if s is not None])


def _block(blocks: BlockIds, event: Event) -> str:
    """A dead run could overlap the trips of its block that are not planned."""
    name = "" if event.service is None else blocks.block_id[event.service]
    return name * (event.kind == "service" or name not in blocks.shared)


def _service(package: Package, timetable: FeedDay, blocks: BlockIds) -> str:
    """A run may not work a trip on a date without it, so the runs have dates of their own."""
    dates = package["calendar_dates_supplement.txt"]
    taken = {*dates["service_id"], *package["calendar_supplement.txt"]["service_id"]}
    taken |= {*timetable.calendar.services, *package["trips.txt"]["service_id"]}
    name = unused(f"plan-{to_date(timetable.date)}", taken)
    dates.add("service_id date exception_type", ((name, to_date(d), 1) for d in blocks.dates))
    return name


def _supplement(package: Package, name: str, taken: set[str], row: Mapping[str, str]) -> str:
    """Adds a row whose first cell is its id, unless an earlier plan has. Returns the id."""
    sheet, (wanted, *cells) = package[name], row.values()
    held = {key: rest for key, *rest in zip(*(sheet[c.lower()] for c in row), strict=True)}
    found = unused(wanted, taken | {key for key, rest in held.items() if rest != cells})
    sheet.add(" ".join(row), [(found, *cells)] * (found not in held))
    return found


def _depots(package: Package, timetable: FeedDay, itinerary: Itinerary) -> dict[int, str]:
    """Each is a stop of its own, even beside a public one, which must not turn into a garage."""
    if not (sites := itinerary.pieces.sites):
        return {}
    places = {int(sites.bus_depot[block.owner]) for block in itinerary.blocks}
    places |= {int(sites.driver_depot[duty.owner]) for duty in itinerary.duties}
    taken, found = set(table.read(timetable.feed, "stops.txt", ["stop_id"])["stop_id"]), {}
    for place in sorted(places):
        lat, lon = (
            f"{x[place]:.6f}" * math.isfinite(x[place]) for x in (sites.map.lat, sites.map.lon)
        )
        name = sites.map.ids[place]
        row = {"stop_id": "depot-" * (name in taken) + name, "stop_name": sites.map.title(place)}
        row |= {"stop_lat": lat, "stop_lon": lon, "TODS_location_type": "garage"}
        taken.add(name := _supplement(package, "stops_supplement.txt", taken, row))
        found[place] = name
    return found


def _route(package: Package, timetable: FeedDay) -> str:
    routes = table.read(timetable.feed, "routes.txt", ["route_id"], ["agency_id"])
    agencies = dict(zip(routes["route_id"], routes["agency_id"], strict=True))
    row = {"route_id": "dead-runs", "agency_id": agencies.get(timetable.route_id[0], "")}
    row |= {"route_long_name": "Dead runs", "route_type": _BUS}
    return _supplement(package, "routes_supplement.txt", set(agencies), row)


def _dead_runs(
    package: Package, timetable: FeedDay, blocks: BlockIds, service: str, dead: list[Event]
) -> dict[tuple[int | None, str], str]:
    """Returns their trip_ids, by service and kind."""
    trips, times = package["trips_supplement.txt"], package["stop_times_supplement.txt"]
    taken = {*trips["trip_id"], *package["trips.txt"]["trip_id"]}
    route, found = _route(package, timetable) if dead else "", {}
    for event in dead:
        s = event.service
        assert s is not None
        taken.add(name := unused(f"{timetable.ids[s]}-{event.kind}", taken))
        found[event.service, event.kind] = name
        row = (route, service, name, _block(blocks, event), event.kind)
        trips.add("route_id service_id trip_id block_id TODS_trip_type", [row])
        ends = ((event.origin, as_time(event.start)), (event.destination, as_time(event.end)))
        calls = ((name, at, at, stop, n) for n, (stop, at) in enumerate(ends, 1))
        times.add("trip_id arrival_time departure_time stop_id stop_sequence", calls)
    return found


def _shorten_dwells(
    package: Package,
    timetable: FeedDay,
    itinerary: Itinerary,
    blocks: BlockIds,
    pieces: Mapping[int, list[Event]],
) -> None:
    """A bus cannot wait at a trip's stop while it is on a dead run. Only the supplement says so."""
    times: dict[str, dict[tuple[str, str], str]] = {"arrival_time": {}, "departure_time": {}}
    for block in itinerary.blocks:
        for a, b in pairwise(event for s in block.services for event in pieces[s]):
            if (a.kind == "service") == (b.kind == "service") or _block(blocks, a) != _block(
                blocks, b
            ):
                continue
            s = a.service if a.kind == "service" else b.service
            assert s is not None
            column, dwell, time = (
                ("departure_time", timetable.after[s], b.start)
                if a.kind == "service"
                else ("arrival_time", timetable.before[s], a.end)
            )
            if 0 <= b.start - a.end < dwell.seconds:
                times[column][timetable.ids[s], dwell.stop_sequence] = as_time(time)
    sheet = package["stop_times_supplement.txt"]
    for column, found in times.items():
        keys = zip(sheet["trip_id"], sheet["stop_sequence"], strict=True)
        sheet[column] = list(map(found.pop, keys, sheet[column]))
        sheet.add(f"trip_id stop_sequence {column}", ((*key, at) for key, at in found.items()))


def _rows(
    service: str,
    run: str,
    events: list[Event],
    blocks: BlockIds,
    trip_ids: Mapping[tuple[int | None, str], str],
    marked: bool,
) -> Iterator[tuple[object, ...]]:
    """To TODS, a piece is all that a driver does on one bus between breaks. If the rows are
    `marked`, each end of an event on a trip has 1 in mid-trip, and otherwise 2."""
    pieces, bus = 0, None
    for number, event in enumerate(events, 1):
        (kind, origin, start, destination, end, s, *inside), piece = event, ""
        if s is not None:
            pieces += blocks.vehicle_id[s] != bus
            piece, bus = f"{run}-{pieces}", blocks.vehicle_id[s]
        elif kind != "change stop":
            bus = None
        what = (piece, _block(blocks, event), "driver", kind, trip_ids.get((s, kind), ""))
        ends = (origin, as_time(start), destination, as_time(end))
        marks = ["" if s is None else 2 - mid_trip for mid_trip in inside] * marked
        yield (service, run, number, *what, *ends, *marks)


def _vehicles(package: Package, blocks: BlockIds, today: str, used: list[tuple[str, int]]) -> None:
    """TODS knows a block by its block_id and service_id, and ours may have several of those."""
    vehicles = package["vehicles.txt"]
    known = {"", *vehicles["vehicle_id"]}
    names = dict.fromkeys(blocks.vehicle_id[s] for _, s in used)
    vehicles.add("vehicle_id", ((name,) for name in names if name not in known))
    rows = {(today, service, blocks.block_id[s], blocks.vehicle_id[s]) for service, s in used}
    package["vehicle_assignments.txt"].add("date service_id block_id vehicle_id", sorted(rows))
