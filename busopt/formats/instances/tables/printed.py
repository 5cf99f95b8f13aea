"""A printed timetable, with a time for each stop, as a table with a row for each trip."""

import math
import re
from collections.abc import Iterator
from itertools import dropwhile, pairwise
from typing import Literal, TypeAlias

from busopt.common.spelling import listed, plain
from busopt.common.wording import brief, clock, counted
from busopt.errors import InputError
from busopt.formats.instances.names import meanings
from busopt.formats.instances.tables.printed_layout import (
    DAYS,
    LONG,
    MARKED,
    REPEATS,
    Layout,
    PrintedTrip,
    is_event,
    is_measure,
    letters,
    words,
)
from busopt.formats.sheets.cells import Cell, Fault, Sheet, to_text
from busopt.formats.sheets.dates import weekdays
from busopt.formats.sheets.grid import Grid
from busopt.model.columns import DAY, LABEL_MARK

Stops: TypeAlias = Literal["across", "down"]

_OWN = ("start", "end", "origin", "destination")


def stops_advice(grid: Grid) -> str | None:
    """Stops have names that differ in more than their digits, and trips seldom do."""
    clocks = [heading for heading in grid.headings if grid.sort(heading) == "clock"]
    names = {letters(heading.text) for heading in clocks}
    if len(names - {""}) > 2:
        return "if it is a printed timetable, with a column for each stop, add --stops across"
    named_rows = any(grid.sort(heading) == "text" for heading in grid.headings[:2])
    if len(clocks) > 1 and len(names) == 1 and named_rows:
        return "if it is a printed timetable, with a row for each stop, add --stops down"
    return None


def as_trips(sheet: Sheet, stops: Stops) -> Sheet:
    """Each trip runs from its earliest time to its latest."""
    sheet.fill_merged(below=0)
    layout, records, used = Layout(sheet), list[dict[str, Cell]](), set[str]()
    doubts: dict[str, list[str]] = {}
    for trip in layout.across() if stops == "across" else layout.down():
        times = [(t, stop) for stop, cell in trip.calls if (t := layout.minutes(cell)) is not None]
        latest = max(times, default=(0, ""))[0]
        times = [(t + DAY * (latest - t > DAY / 2), stop) for t, stop in times]
        trip = trip._replace(calls=[call for call in trip.calls if layout.minutes(call[1]) is None])
        # Such as the km or the minutes from the first stop.
        heads = words([c for _, c in trip.facts]) if any(t % DAY < LONG for t, _ in times) else []
        measure = next((h for h in heads if h[1:] and h[0].isalpha() and is_measure(h)), "")
        for doubt in [f"left out, as it is headed {measure}"] if measure else _doubts(trip, times):
            doubts.setdefault(doubt, []).append(trip.place)
        if len(times) > 1 and not measure:
            times.sort(key=lambda call: call[0])
            (start, origin), (end, destination) = times[0], times[-1]
            own = clock(math.floor(start)), clock(math.ceil(end)), origin, destination
            records.append(dict(zip(_OWN, own, strict=True)) | _facts(trip))
            used.update(words([cell for _, cell in (*times, *trip.facts)]))
    if not records:
        line = "row" if stops == "across" else "column"
        raise InputError(
            f"{sheet.place}: no {line} has two times like 07:30, 7.30 or 0730; write them so, or "
            "check --stops"
        )
    names = list(dict.fromkeys(name for record in records for name in record))
    rows: list[list[Cell]] = [[*names], *([r.get(name, "") for name in names] for r in records)]
    trips = Sheet(f"{sheet.place} (as a list of trips)", enumerate(rows, 1), sheet.separator)
    general = [*list(dict.fromkeys(layout.doubts))[:5], *_other_days(rows), *_unread(layout, used)]
    trips.doubts = [*sheet.doubts, *(f"{sheet.place}: {doubt}" for doubt in general)]
    for doubt, places in list(doubts.items())[:5]:
        more = f" (and {counted(len(places) - 1, 'more trip')})" if places[1:] else ""
        trips.doubts.append(f"{sheet.place}, {places[0]}{more}: {doubt}")
    if rest := [place for places in list(doubts.values())[5:] for place in places]:
        trips.doubts.append(f"{sheet.place}: check {listed(dict.fromkeys(rest), 10)} as well")
    if sheet.markup.hidden_rows or sheet.markup.hidden_columns or sheet.markup.struck_rows:
        trips.doubts.append(f"{sheet.place}: what is hidden or struck through was read too")
    return trips


def _facts(trip: PrintedTrip) -> dict[str, Cell]:
    """Words that stand in place of a time are a note."""
    facts: dict[str, Cell] = {}
    for name, cell in (*trip.facts, *(("", c) for _, c in trip.calls if letters(to_text(c)))):
        if any(map(str.isalnum, to_text(cell))):
            name = (name or "note") + LABEL_MARK * _is_own(name)
            facts[name] = ", ".join(words([facts[name], cell])) if name in facts else cell
    return facts


def _doubts(trip: PrintedTrip, times: list[tuple[float, str]]) -> Iterator[str]:
    """The calls of `trip` are those without a time."""
    for _, cell in trip.calls:
        text = to_text(cell)
        if isinstance(cell, Fault):
            yield f"a cell was skipped, as it {cell.cause}"
        elif REPEATS.search(plain(text)):
            yield f"{brief(cell)} was skipped; write out each trip that it stands for"
        elif (times and re.search(r"\d", text)) or MARKED.fullmatch(text):
            yield f"{brief(cell)} was skipped; write a time like 07:30"
        elif not times and letters(text) and not is_event(text):
            yield f"{brief(cell)} was skipped, as it stands beside no trip"
    steps = sorted((b - a, one, other) for (a, one), (b, other) in pairwise(times))
    if len(times) == 1:
        yield "left out, as it has only one time"
    elif steps and steps[0][0] < 0:
        yield "its times are out of order, so it runs from the earliest to the latest"
    elif steps[1:] and steps[-1][0] > max(LONG, 4 * sum(step[0] for step in steps[:-1])):
        yield f"takes hours from {brief(steps[-1][1])} to {brief(steps[-1][2])}; are both stops?"
    if len(times) > 1 and len({letters(stop) for _, stop in times}) == 1:
        yield "its stops have no names of their own; check the direction of --stops"


def _other_days(rows: list[list[Cell]]) -> Iterator[str]:
    """A column of nothing but weekdays is doubted as in any list of trips."""
    for name, *cells in list(zip(*rows, strict=True))[len(_OWN) :]:
        said = dict.fromkeys(map(to_text, cells))
        known = _means(to_text(name), "date") or all(map(weekdays, filter(None, said)))
        days = {tuple(DAYS.findall(plain(text))) for text in said}
        if len(days) > 1 and not (known and len(said.keys() - {""}) > 1):
            yield (
                f"{brief(name)} seems to hold several days ({listed(filter(None, said), 4)}), but "
                "all trips are planned as one day; delete those of other days"
            )


def _unread(layout: Layout, used: set[str]) -> Iterator[str]:
    """Such as the key to the footnotes. Above the first trip there are only titles."""
    rows = dropwhile(lambda row: not layout.has_time(row), layout.sheet.rows)
    said = filter(None, (words(row) for row in rows if not layout.has_time(row)))
    sections = {part for text in used for part in text.split(", ")}
    lost = (r for r in said if not used & {*r} and r[0].split(", ")[0] not in sections)
    if texts := [" ".join(r) for r in lost if letters(r[-1]) and not is_event(r[-1])]:
        yield f"these words belong to no trip, and have no effect: {listed(texts, 5)}"


def _means(name: str, *fields: str) -> bool:
    return any(named.field in fields for named in meanings("services", name))


def _is_own(name: str) -> bool:
    return _means(name, *_OWN, "duration")
