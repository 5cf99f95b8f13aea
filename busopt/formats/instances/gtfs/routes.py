"""Which routes are by bus, what they are called, and which of them `--routes` picks."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from busopt.common.spelling import listed
from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.values import to_whole
from busopt.formats.instances.gtfs.notes import Notes

BUS = "bus"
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
    agency: str
    mode: str


def read_routes(feed: Feed) -> dict[str, FeedRoute]:
    optional = ("route_short_name", "route_long_name", "agency_id")
    held = table.read(feed, "routes.txt", ("route_id", "route_type"), optional)
    routes: dict[str, FeedRoute] = {}
    rows = zip(*held.columns.values(), strict=True)
    for row, (name, kind, short, long, agency) in enumerate(rows):
        if (number := to_whole(kind)) is None:
            raise held.fault(row, "route_type", "is not a route type; write 3 for a bus")
        mode = _MODES.get(number) or _HUNDREDS.get(number // 100) or f"route type {number}"
        route = FeedRoute(name, short or long or name, long, agency, mode)
        if routes.setdefault(name, route).mode != mode:
            raise held.fault(row, "route_id", "has another row, of another type; keep one")
    return routes


def pick(routes: dict[str, FeedRoute], asked: Sequence[str], notes: Notes) -> set[str]:
    """The ids of the bus routes that are `asked` for, or of all if none is."""
    buses = [route for route in routes.values() if route.mode == BUS]
    picked: set[str] = set()
    for name in _names(routes, asked):
        if not (found := _called(buses, name)):
            others = _called([*routes.values()], name)
            cause = f"is by {others[0].mode}" if others else "is not one of its routes"
            raise InputError(
                f"{notes.path}: --routes {brief(name)} {cause}; its bus routes are "
                f"{listed(dict.fromkeys(route.name for route in buses))}"
            )
        if (other := routes.get(name)) and other.mode == BUS and other not in found:
            notes.doubt(
                f"--routes {brief(name)} was taken as a route's name, and not as the route_id of "
                f"{brief(other.name)}"
            )
        picked.update(route.id for route in found)
    return picked if asked else {route.id for route in buses}


def _names(routes: dict[str, FeedRoute], asked: Sequence[str]) -> Iterator[str]:
    """Commas separate names, unless a route has them in its own."""
    for text in asked:
        parts = [text] if _called([*routes.values()], text.strip()) else text.split(",")
        yield from [part.strip() for part in parts if part.strip()] or [""]


def _called(routes: list[FeedRoute], name: str) -> list[FeedRoute]:
    """What passengers call a route comes before its id."""
    folded = name.casefold()
    return (
        [route for route in routes if route.name == name]
        or [route for route in routes if route.id == name]
        or [r for r in routes if name and folded in (r.name.casefold(), r.long_name.casefold())]
    )
