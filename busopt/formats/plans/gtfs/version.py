"""Apps and realtime feeds tell one timetable from another by the feed_version of feed_info.txt."""

import re
import zlib

from busopt.formats.feeds import table
from busopt.formats.plans.gtfs.package import Package

_OURS = re.compile(r"-?busopt-[0-9a-f]{8}$")


def put_version(package: Package, new_trips: bool) -> str:
    """Returns the new one, if any. Riders' apps use block_ids too, so those also call for one, but
    only `new_trips` are a reason to give a feed its first."""
    info, trips = package["feed_info.txt"], package["trips.txt"]
    if new_trips and not info.rows and "agency.txt" in package.feed:
        held = table.read(
            package.feed, "agency.txt", (), ("agency_name", "agency_url", "agency_lang")
        )
        agencies = list(zip(*held.columns.values(), strict=True))
        if len(agencies) == 1 and all(agencies[0]):
            info.add("feed_publisher_name feed_publisher_url feed_lang", agencies)
    old = info["feed_version"]
    if (
        not old
        or not (old[0] or new_trips)
        or not (trips.changed or package["transfers.txt"].changed)
    ):
        return ""
    ids = zlib.crc32("\n".join([old[0], *trips["trip_id"], *trips["block_id"]]).encode())
    new = f"{_OURS.sub('', old[0])}-busopt-{ids:08x}".removeprefix("-")
    info["feed_version"] = [new] * len(old)
    return new
