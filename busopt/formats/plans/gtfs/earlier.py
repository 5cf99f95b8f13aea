"""Takes out of a feed's TODS files what the plan replaces. The rest of them stays."""

from busopt.common.spelling import listed
from busopt.common.wording import counted
from busopt.errors import InputError
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.calendar import to_date
from busopt.formats.plans.gtfs.package import FeedFile, Package
from busopt.formats.plans.gtfs.timetable import FeedDay


def require_tods_2(feed: Feed) -> None:
    header = table.header(feed, "run_events.txt")
    if header and not {"service_id", "run_id"} <= set(header):
        raise InputError(
            f"{feed.place('run_events.txt')}: has no service_id or no run_id, so it is not of TODS "
            "2, and the duties cannot be added to it; take it out of the feed"
        )


def drop_replaced(package: Package, timetable: FeedDay) -> None:
    """The runs that work a planned trip, or a dead run of its block, go with their dead runs."""
    events, extra = package["run_events.txt"], package["trips_supplement.txt"]
    planned = {trip.trip_id for trip in timetable.trips}
    # A supplement may hold the block_id of a public trip, and would then overrule ours.
    hidden = {trip: block for trip, block in _pairs(extra, "trip_id", "block_id") if block}
    rows = zip(timetable.trips, timetable.service_id, timetable.block_id, strict=True)
    blocks = {(service, hidden.get(trip.trip_id, block)) for trip, service, block in rows}
    blocks = {(service, block) for service, block in blocks if block}
    extra["block_id"] = [b * (t not in planned) for t, b in _pairs(extra, "trip_id", "block_id")]

    public = set(package["trips.txt"]["trip_id"])
    homes = zip(extra["trip_id"], _pairs(extra, "service_id", "block_id"), strict=True)
    added = {trip: home for trip, home in homes if trip not in public}
    dead = {trip for trip, home in added.items() if home in blocks}
    runs = _pairs(events, "service_id", "run_id")
    work = list(zip(runs, events["trip_id"], strict=True))
    stale = {run for run, trip in work if trip in planned or trip in dead}
    dead |= {trip for run, trip in work if run in stale and trip in added}
    dead -= {trip for run, trip in work if run not in stale}
    blocks |= {added[trip] for trip in dead}

    events.drop(run in stale for run in runs)
    staff = package["employee_run_dates.txt"]
    staff.drop(run in stale for run in _pairs(staff, "service_id", "run_id"))
    for sheet in (extra, package["stop_times_supplement.txt"]):
        sheet.drop(trip in dead for trip in sheet["trip_id"])
    assigned = _drop_assignments(package, timetable, blocks)
    _drop_idle_services(package, timetable, {service for service, _ in stale})
    if stale or dead or assigned:
        names = f" ({listed(sorted({name for _, name in stale}), 3)})" * bool(stale)
        package.remarks.append(
            f"the feed's own TODS files lose what was made for the planned trips, on every date: "
            f"{counted(len(stale), 'run')}{names}, {counted(len(dead), 'dead run')} and "
            f"{counted(assigned, 'vehicle assignment')}"
        )


def _pairs(sheet: FeedFile, one: str, other: str) -> list[tuple[str, str]]:
    return list(zip(sheet[one], sheet[other], strict=True))


def _drop_assignments(package: Package, timetable: FeedDay, blocks: set[tuple[str, str]]) -> int:
    """One without a service_id is for whichever block of its name runs on its date."""
    sheet, today = package["vehicle_assignments.txt"], to_date(timetable.date)
    names, planned = {block for _, block in blocks}, {trip.trip_id for trip in timetable.trips}
    rows = _pairs(package["trips.txt"], "trip_id", "block_id")
    gone = names - {block for trip, block in rows if trip not in planned}
    stale = [
        (service, block) in blocks or block in gone or (block in names and date == today)
        for date, (service, block) in zip(
            sheet["date"], _pairs(sheet, "service_id", "block_id"), strict=True
        )
    ]
    sheet.drop(stale)
    return sum(stale)


def _drop_idle_services(package: Package, timetable: FeedDay, services: set[str]) -> None:
    """Otherwise each plan of the same date would leave its dates behind."""
    for name in ("run_events", "trips", "trips_supplement", "vehicle_assignments"):
        services = services - set(package[f"{name}.txt"]["service_id"])
    services -= timetable.calendar.services
    for name in ("calendar_supplement.txt", "calendar_dates_supplement.txt"):
        package[name].drop(service in services for service in package[name]["service_id"])
