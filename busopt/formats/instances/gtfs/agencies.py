"""A feed's operators: which of them `--agency` picks, and whether they can share buses."""

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

from busopt.common.spelling import listed
from busopt.common.wording import to_paste
from busopt.errors import InputError
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.instances.gtfs.notes import Notes


class Agency(NamedTuple):
    id: str
    #: Or else its id.
    name: str
    zone: str = ""


def read_agencies(feed: Feed) -> dict[str, Agency]:
    """A route need not name the only one."""
    if "agency.txt" not in feed:
        return {}
    try:
        held = table.read(feed, "agency.txt", ["agency_name"], ("agency_id", "agency_timezone"))
    except InputError as error:
        feed.doubts["agency.txt", "unread"] = f"{error}; its names and time zones were passed over"
        return {}
    rows = zip(*held.columns.values(), strict=True)
    found = {key: Agency(key, name or key, zone) for name, key, zone in rows}
    return found | {"": next(iter(found.values()))} if len(found) == 1 else found


def doubt_pooled(
    agencies: Iterable[Agency], date: datetime.date, asked: Sequence[str], notes: Notes
) -> None:
    """`agencies` has that of each trip."""
    busiest = [agency for agency, _ in Counter(agencies).most_common() if agency.name]
    names = list(dict.fromkeys(agency.name for agency in busiest))
    zones = {_offset(agency.zone, date): agency.zone for agency in busiest if agency.zone}
    if len(names) > 1:
        notes.assumed["services"].append(f"its {len(names):,} agencies share buses and drivers")
    if len(names) > 1 and not asked:
        notes.doubt(
            f"its {len(names):,} agencies ({listed(names, 5)}) share buses and drivers in this "
            f"plan; to plan one alone, add {to_paste('--agency', names[0])}"
        )
    if len(zones) > 1:
        notes.doubt(
            f"its agencies are in different time zones ({listed(zones.values(), 5)}), which GTFS "
            "forbids. All times were read on one clock, so a bus may get trips that run at once; "
            "plan each agency alone"
        )


def _offset(zone: str, date: datetime.date) -> object:
    """Or its name, if it is not known here."""
    try:
        return ZoneInfo(zone).utcoffset(datetime.datetime.combine(date, datetime.time(12)))
    except (KeyError, ValueError, OSError):
        return zone.casefold()
