"""Transfers of types 4 and 5 say that two trips have the same bus, and they overrule block_id."""

from itertools import pairwise

from busopt.common.wording import brief, counted
from busopt.formats.plans.gtfs.package import Package
from busopt.formats.plans.gtfs.timetable import FeedDay
from busopt.views.itinerary import Itinerary

_LINKED = ("4", "5")


def drop_broken_links(package: Package, timetable: FeedDay, itinerary: Itinerary) -> None:
    """A link stays unless both of its trips run on the planned date and the plan parts them."""
    transfers, trips = package["transfers.txt"], package["trips.txt"]
    if not any(kind in _LINKED for kind in transfers["transfer_type"]):
        return
    rows = zip(trips["trip_id"], trips["service_id"], strict=True)
    running = {trip for trip, service in rows if service in timetable.running}
    ids = timetable.ids
    times = {ids[s]: timetable.wholes[s] for block in itinerary.blocks for s in block.services}
    pairs = (pair for block in itinerary.blocks for pair in pairwise(block.services))
    following = {ids[a]: ids[b] for a, b in pairs if ids[a] != ids[b]}
    followers = set(following.values())
    # A link of a frequency has been repeated for every pair of departures.
    departures = {name for names in timetable.departures.values() for name in names}

    def is_broken(kind: str, a: str, b: str) -> bool:
        if kind not in _LINKED or a not in running or b not in running or following.get(a) == b:
            return False
        if a in following or b in followers or a in departures or b in departures:
            return True
        # One that leaves before the other arrives is the next day's, which any bus can go on to.
        return a in times and b in times and times[b].start >= times[a].end

    links = [transfers[column] for column in ("transfer_type", "from_trip_id", "to_trip_id")]
    broken = list(map(is_broken, *links))
    if any(broken):
        a, b = (brief(column[broken.index(True)]) for column in links[1:])
        transfers.drop(broken)
        package.remarks.append(
            f"{counted(sum(broken), 'transfer')} of type 4 or 5, such as from trip {a} to {b}, "
            "promised the same bus where the plan has another, and had to be left out of "
            "transfers.txt; --keep-blocks keeps the trips of the feed's own blocks together"
        )
