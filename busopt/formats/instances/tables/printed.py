"""A printed timetable, with a time for each stop, as a table with a row for each trip."""

import math
import re
from collections.abc import Iterator
from itertools import groupby, pairwise, zip_longest
from typing import Literal, NamedTuple, TypeAlias

from busopt.common.wording import brief, clock, counted
from busopt.errors import InputError
from busopt.formats.sheets.cells import Cell, Fault, Sheet, column_letter, to_text
from busopt.formats.sheets.grid import Grid
from busopt.formats.sheets.times import stated_moment
from busopt.model.columns import DAY

Stops: TypeAlias = Literal["across", "down"]

_DOTTED = re.compile(r"([0-2]?\d)\.([0-5]\d)")


class _Trip(NamedTuple):
    place: str
    #: The name of each stop, and the trip's cell there.
    calls: list[tuple[str, Cell]]


def stops_advice(grid: Grid) -> str | None:
    """Stops have names that differ in more than their digits, and trips seldom do."""
    clocks = [heading for heading in grid.headings if grid.sort(heading) == "clock"]
    names = {re.sub(r"[\W\d_]+", "", heading.text) for heading in clocks}
    if len(names - {""}) > 2:
        return "if it is a printed timetable, with a column for each stop, add --stops across"
    named_rows = any(grid.sort(heading) == "text" for heading in grid.headings[:2])
    if len(clocks) > 1 and len(names) == 1 and named_rows:
        return "if it is a printed timetable, with a row for each stop, add --stops down"
    return None


def as_trips(sheet: Sheet, stops: Stops) -> Sheet:
    """Each trip runs from its earliest time to its latest."""
    sheet.fill_merged(below=0)
    rows: list[list[Cell]] = [["start", "end", "origin", "destination"]]
    lone, unordered, odd = [], [], []
    for trip in _across(sheet) if stops == "across" else _down(sheet):
        times = [(t, stop) for stop, cell in trip.calls if (t := _minutes(cell)) is not None]
        if not times:
            continue
        odd += [(trip.place, cell) for _, cell in trip.calls if _is_unread_time(cell)]
        latest = max(times)[0]
        times = [(t + DAY * (latest - t > DAY / 2), stop) for t, stop in times]
        if len(times) < 2:
            lone.append(trip.place)
            continue
        if any(b < a for (a, _), (b, _) in pairwise(times)):
            unordered.append(trip.place)
        times.sort(key=lambda call: call[0])
        (start, origin), (end, destination) = times[0], times[-1]
        rows.append([clock(math.floor(start)), clock(math.ceil(end)), origin, destination])
    if len(rows) == 1:
        line = "row" if stops == "across" else "column"
        raise InputError(f"{sheet.place}: no {line} has two times like 07:30; check --stops")
    trips = Sheet(f"{sheet.place} (as a list of trips)", enumerate(rows, 1), ",")
    trips.doubts = list(sheet.doubts)
    for places, doubt in (
        (lone, "left out, with only one time"),
        (unordered, "not in order of time, and taken from the earliest to the latest"),
    ):
        if places:
            trips.doubts.append(
                f"{sheet.place}, {places[0]}: {counted(len(places), 'trip')} {doubt}"
            )
    for place, cell in odd[:1]:
        what = cell.cause if isinstance(cell, Fault) else f"{brief(cell)} is not a time"
        trips.doubts.append(
            f"{sheet.place}, {place}: {what}; {counted(len(odd), 'such cell')} skipped"
        )
    if sheet.markup.hidden_rows or sheet.markup.hidden_columns:
        trips.doubts.append(f"{sheet.place}: its hidden rows and columns were read like the others")
    return trips


def _minutes(cell: Cell) -> float | None:
    if isinstance(cell, str) and (found := _DOTTED.fullmatch(cell.strip())):
        return 60 * int(found[1]) + int(found[2])
    moment = stated_moment(cell)
    return moment.minutes if moment and not moment.only_date and not moment.day else None


def _is_unread_time(cell: Cell) -> bool:
    timelike = isinstance(cell, str) and re.search(r"\d[:.h]\d\d", cell[:100])
    return isinstance(cell, Fault) or bool(timelike and _minutes(cell) is None)


def _has_time(row: list[Cell]) -> bool:
    return any(_minutes(cell) is not None for cell in row)


def _across(sheet: Sheet) -> Iterator[_Trip]:
    """A row of words names the stops of the rows below it."""
    stops: list[str] = []
    for number, row in zip(sheet.numbers, sheet.rows, strict=True):
        if _has_time(row):
            yield _Trip(f"row {number}", list(zip_longest(stops, row, fillvalue="")))
        elif sum(bool(to_text(cell)) for cell in row) > 1:
            stops = list(map(to_text, row))


def _down(sheet: Sheet) -> Iterator[_Trip]:
    """After a blank row, the columns are other trips."""
    blocks, block = [], 0
    for index in range(len(sheet.rows)):
        block += index > 0 and sheet.numbers[index] > sheet.numbers[index - 1] + 1
        blocks.append(block)
    for _, group in groupby(zip(blocks, sheet.rows, strict=True), key=lambda pair: pair[0]):
        rows = [row for _, row in group if _has_time(row)]
        stops = [
            next((to_text(c) for c in row if _minutes(c) is None and c != ""), "") for row in rows
        ]
        for index, cells in enumerate(zip_longest(*rows, fillvalue="")):
            yield _Trip(f"column {column_letter(index)}", list(zip(stops, cells, strict=True)))
