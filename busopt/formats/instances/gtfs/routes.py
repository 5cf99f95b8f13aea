"""Which routes are by bus, what they are called, and which of them the flags pick."""

from collections.abc import Sequence
from typing import NamedTuple

from busopt.common.spelling import listed, shown
from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.values import to_whole
from busopt.formats.instances.gtfs.agencies import Agency, read_agencies
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.instances.selection import TripFilter, each

BUS, TROLLEYBUS, FERRY = "bus", "trolleybus", "ferry"
BY_ROAD = (BUS, TROLLEYBUS)
_ON_DEMAND = 715
#: By route_type, and for the extended types by their hundreds.
_MODES = {0: "tram", 1: "metro", 2: "rail", 3: BUS, 4: "ferry", 5: "cable tram", 6: "aerial lift"}
_MODES |= {7: "funicular", 11: "trolleybus", 12: "monorail"}
_HUNDREDS = {1: "rail", 2: BUS, 4: "metro", 7: BUS, 8: "trolleybus", 9: "tram", 10: "ferry"}
_HUNDREDS |= {12: "ferry", 13: "aerial lift", 14: "funicular", 15: "taxi"}


class FeedRoute(NamedTuple):
    id: str
    #: Its short name, or else its long name, or else its id.
    name: str
    long_name: str
    agency: Agency
    mode: str
    on_demand: bool


def read_routes(feed: Feed) -> dict[str, FeedRoute]:
    optional = ("route_short_name", "route_long_name", "agency_id")
    held = table.read(feed, "routes.txt", ("route_id", "route_type"), optional)
    routes: dict[str, FeedRoute] = {}
    agencies = read_agencies(feed)
    rows = zip(*held.columns.values(), strict=True)
    for row, (name, kind, short, long, agency) in enumerate(rows):
        if (number := to_whole(kind)) is None:
            raise held.fault(row, "route_type", "is not a route type; write 3 for a bus")
        mode = _MODES.get(number) or _HUNDREDS.get(number // 100) or f"route type {number}"
        owner = agencies.get(agency) or Agency(agency, agency)
        route = FeedRoute(name, short or long or name, long, owner, mode, number == _ON_DEMAND)
        if routes.setdefault(name, route).mode != mode:
            raise held.fault(row, "route_id", "has another row, of another type; keep one")
    return routes


def pick(
    routes: dict[str, FeedRoute], asked: Sequence[str], some: TripFilter, notes: Notes
) -> set[str]:
    """The ids of the routes of `some` that are `asked` for, or of all those if none is."""
    modes = [name.casefold() for name in each(some.modes, lambda _: False)] or [BUS]
    if wrong := [mode for mode in modes if mode not in BY_ROAD]:
        raise InputError(
            f"--modes {brief(wrong[0])} cannot be planned; give bus, trolleybus or both"
        )
    buses = [r for r in _run_by([*routes.values()], some.agencies, notes) if r.mode in modes]
    picked: set[str] = set()
    for name in each(asked, lambda text: _called([*routes.values()], text)):
        if not (found := _called(buses, name)):
            cause = "is not one of its routes"
            for route in _called([*routes.values()], name)[:1]:
                cause = f"is by {shown(route.agency.name) if route.mode in modes else route.mode}"
                cause += ", which needs --modes bus,trolleybus" * (
                    route.mode in {*BY_ROAD} - {*modes}
                )
            raise InputError(
                f"{notes.path}: --routes {brief(name)} {cause}; its bus routes are "
                f"{listed(dict.fromkeys(route.name for route in buses))}"
            )
        if (other := routes.get(name)) and other in buses and other not in found:
            notes.doubt(
                f"--routes {brief(name)} was taken as a route's name, and not as the route_id of "
                f"{brief(other.name)}"
            )
        picked.update(route.id for route in found)
    return picked if asked else {route.id for route in buses}


def _run_by(routes: list[FeedRoute], asked: Sequence[str], notes: Notes) -> list[FeedRoute]:
    def called(name: str) -> set[Agency]:
        return (
            {agency for agency in known if agency.name == name}
            or {agency for agency in known if agency.id == name}
            or {agency for agency in known if agency.name.casefold() == name.casefold()}
        )

    known, picked = {route.agency for route in routes if route.agency.name}, set[Agency]()
    for name in each(asked, called):
        if not name or not called(name):
            raise InputError(
                f"{notes.path}: --agency {brief(name)} runs none of its routes; its agencies are "
                f"{listed(sorted({agency.name for agency in known}))}"
            )
        picked |= called(name)
    return [route for route in routes if not asked or route.agency in picked]


def _called(routes: list[FeedRoute], name: str) -> list[FeedRoute]:
    """What passengers call a route comes before its id."""
    folded = name.casefold()
    return (
        [route for route in routes if route.name == name]
        or [route for route in routes if route.id == name]
        or [r for r in routes if name and folded in (r.name.casefold(), r.long_name.casefold())]
    )
