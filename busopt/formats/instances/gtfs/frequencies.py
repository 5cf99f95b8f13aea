"""The departures that frequencies.txt makes of a trip."""

from collections import defaultdict
from collections.abc import Container

from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.values import NO_TIME, to_seconds, to_whole

_NAME = "frequencies.txt"


def read_frequencies(
    feed: Feed, trips: Container[str], known: Container[str]
) -> dict[str, list[range]]:
    """In seconds, for those of `trips` that it names. A period's end is not a departure.

    `known` has all the trips of the feed.
    """
    if _NAME not in feed:
        return {}
    held = table.read(feed, _NAME, ("trip_id", "start_time", "end_time", "headway_secs"))
    periods = defaultdict[str, list[range]](list)
    for row, trip in enumerate(held["trip_id"]):
        if trip in trips:
            start, end = _time(held, row, "start_time"), _time(held, row, "end_time")
            if end < start:
                cause = "is before start_time; after midnight, write 25:10:00"
                raise held.fault(row, "end_time", cause)
            if not (headway := to_whole(held["headway_secs"][row])):
                raise held.fault(row, "headway_secs", "is not a number of seconds above 0")
            periods[trip].append(range(start, end, headway))
        elif trip not in known:
            fault = held.fault(row, "trip_id", "is not in trips.txt, so it gives no departures")
            feed.doubts.setdefault((_NAME, "strays"), str(fault))
    return dict(periods)


def _time(held: table.FeedTable, row: int, column: str) -> int:
    if (seconds := to_seconds(held[column][row])) is None:
        raise held.fault(row, column, NO_TIME)
    return seconds
