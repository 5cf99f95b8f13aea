"""The date to plan: the one that is asked for, or else a busy ordinary weekday."""

import datetime
from collections.abc import Mapping

import numpy as np

from busopt.common.wording import brief, counted
from busopt.errors import InputError
from busopt.formats.feeds.calendar import WEEKDAYS, Calendar
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.sheets.dates import read_day
from busopt.tables import Ints

#: Of the trips of the busiest weekday. A remnant that runs for years is not the timetable.
_LEAST_SHARE = 0.4
_MIDWEEK = (1, 2, 3)


def as_date(given: str | datetime.date) -> datetime.date:
    ordinals = set(read_day(given).ordinals) - {0}
    if len(ordinals) != 1:
        cause = "could be either of two dates" if ordinals else "is not a date"
        raise InputError(f"--date {brief(given)} {cause}; write it as 2025-03-03")
    return datetime.date.fromordinal(ordinals.pop())


def in_words(date: datetime.date) -> str:
    return f"{WEEKDAYS[date.weekday()].title()} {date}"


def choose_date(
    calendar: Calendar, trips: Mapping[str, int], asked: datetime.date | None, notes: Notes
) -> datetime.date:
    """`trips` has the number of bus trips of each service_id."""
    if asked and calendar.on(asked) & trips.keys():
        return asked
    days, totals = calendar.totals(trips)
    if not len(days):
        raise InputError(
            f"{notes.path}: its calendar gives its bus trips no date at all; check that trips.txt "
            "and the calendar have the same service_ids"
        )
    usual = datetime.date.fromordinal(_ordinary(days, totals))
    if asked is None:
        kind = "a busy ordinary weekday" if usual.weekday() < 5 else "as it has no weekday"
        notes.doubt(f"took {in_words(usual)}, {kind}; to plan another day, add --date")
        return usual
    at = int(np.searchsorted(days, asked.toordinal()))
    first, last, *near = map(
        datetime.date.fromordinal, [days[0], days[-1], *days[max(at - 1, 0) : at + 1]]
    )
    span = f"{counted(len(days), 'date')} from {first} to {last}" if first < last else first
    nearest = f", the nearest being {' and '.join(map(str, near))}" * (len(near) > 1)
    raise InputError(
        f"{notes.path}: has no bus trips on {in_words(asked)}. It has some on {span}{nearest}; "
        f"choose one, or drop --date for {in_words(usual)}"
    )


def _ordinary(days: Ints, totals: Ints) -> int:
    """Of the weekday timetable that runs the most trips over all its dates: so neither a holiday,
    nor a day with extras. It never depends on today, as `check` must find the same day."""
    if (working := (days - 1) % 7 < 5).any():
        days, totals = days[working], totals[working]
    sizes, times = np.unique(totals[totals >= _LEAST_SHARE * totals.max()], return_counts=True)
    days = days[totals == sizes[(sizes * times).argmax()]]
    return int(days[np.isin((days - 1) % 7, _MIDWEEK).argmax()])
