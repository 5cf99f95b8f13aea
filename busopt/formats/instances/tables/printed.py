"""A printed timetable, with a time for each stop, as a table with a row for each trip."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from typing import Literal, NamedTuple, TypeAlias

from busopt.common.spelling import plain
from busopt.common.wording import brief, clock, counted
from busopt.errors import InputError
from busopt.formats.instances.names import meanings
from busopt.formats.sheets.cells import Cell, Fault, Sheet, column_letter, to_text
from busopt.formats.sheets.grid import Grid
from busopt.formats.sheets.times import stated_moment
from busopt.model.columns import DAY, LABEL_MARK

Stops: TypeAlias = Literal["across", "down"]

_OWN = ("start", "end", "origin", "destination")
_DOTTED = re.compile(r"([0-2]?\d)\.([0-5]\d)")
_REPEATS = re.compile(r"\b(then|every|until|puis|toutes|cada|alle|elke|ogni)\b")


class _PrintedTrip(NamedTuple):
    place: str
    #: The name of each stop, and the trip's cell there.
    calls: list[tuple[str, Cell]]
    #: Its other cells, by the name of their row or column.
    facts: dict[str, Cell]


def stops_advice(grid: Grid) -> str | None:
    """Stops have names that differ in more than their digits, and trips seldom do."""
    clocks = [heading for heading in grid.headings if grid.sort(heading) == "clock"]
    names = {_letters(heading.text) for heading in clocks}
    if len(names - {""}) > 2:
        return "if it is a printed timetable, with a column for each stop, add --stops across"
    named_rows = any(grid.sort(heading) == "text" for heading in grid.headings[:2])
    if len(clocks) > 1 and len(names) == 1 and named_rows:
        return "if it is a printed timetable, with a row for each stop, add --stops down"
    return None


def as_trips(sheet: Sheet, stops: Stops) -> Sheet:
    """Each trip runs from its earliest time to its latest."""
    sheet.fill_merged(below=0)
    records: list[dict[str, Cell]] = []
    doubts: dict[str, list[str]] = {}
    for trip in _across(sheet) if stops == "across" else _down(sheet):
        times = [(t, stop) for stop, cell in trip.calls if (t := _minutes(cell)) is not None]
        latest = max(times, default=(0, ""))[0]
        times = [(t + DAY * (latest - t > DAY / 2), stop) for t, stop in times]
        for doubt in _doubts(trip, times):
            doubts.setdefault(doubt, []).append(trip.place)
        if len(times) > 1:
            times.sort(key=lambda call: call[0])
            (start, origin), (end, destination) = times[0], times[-1]
            own = clock(math.floor(start)), clock(math.ceil(end)), origin, destination
            facts = {name + LABEL_MARK * _is_own(name): cell for name, cell in trip.facts.items()}
            records.append(dict(zip(_OWN, own, strict=True)) | facts)
    if not records:
        line = "row" if stops == "across" else "column"
        raise InputError(f"{sheet.place}: no {line} has two times like 07:30; check --stops")
    names = list(dict.fromkeys(name for record in records for name in record))
    rows: list[list[Cell]] = [[*names], *([r.get(name, "") for name in names] for r in records)]
    trips = Sheet(f"{sheet.place} (as a list of trips)", enumerate(rows, 1), sheet.separator)
    trips.doubts = [*sheet.doubts]
    for doubt, places in list(doubts.items())[:5]:
        more = f" (and {counted(len(places) - 1, 'more trip')})" if places[1:] else ""
        trips.doubts.append(f"{sheet.place}, {places[0]}{more}: {doubt}")
    if sheet.markup.hidden_rows or sheet.markup.hidden_columns or sheet.markup.struck_rows:
        trips.doubts.append(f"{sheet.place}: what is hidden or struck through was read too")
    return trips


def _doubts(trip: _PrintedTrip, times: list[tuple[float, str]]) -> Iterator[str]:
    for _, cell in trip.calls:
        if isinstance(cell, Fault):
            yield f"a cell was skipped, as it {cell.cause}"
        elif _minutes(cell) is None and _REPEATS.search(plain(to_text(cell))):
            yield f"{brief(cell)} was skipped; write out each trip that it stands for"
        elif times and _minutes(cell) is None and re.search(r"\d", to_text(cell)):
            yield f"{brief(cell)} was skipped; write a time like 07:30"
    if len(times) == 1:
        yield "left out, as it has only one time"
    elif any(b < a for (a, _), (b, _) in pairwise(times)):
        yield "its times are out of order, so it runs from the earliest to the latest"
    if len(times) > 1 and len({_letters(stop) for _, stop in times}) == 1:
        yield "its stops have no names of their own; check the direction of --stops"


def _letters(name: str) -> str:
    return re.sub(r"[\W\d_]+", "", name)


def _minutes(cell: Cell) -> float | None:
    if isinstance(cell, str) and (found := _DOTTED.fullmatch(cell.strip())):
        return 60 * int(found[1]) + int(found[2])
    moment = stated_moment(cell)
    return moment.minutes if moment and not moment.day else None


def _has_time(cells: list[Cell]) -> bool:
    return any(_minutes(cell) is not None for cell in cells)


def _is_own(name: str) -> bool:
    return any(named.field in (*_OWN, "duration") for named in meanings("services", name))


def _is_stop(name: str, cells: list[Cell]) -> bool:
    """A "Running time" or "km" may look like a time too."""
    fields = {named.field for named in meanings("services", name, foreign=True)}
    return _has_time(cells) and not fields & {"duration", "km"}


def _trips(
    places: list[str], lines: list[tuple[str, list[Cell]]], heading: str
) -> Iterator[_PrintedTrip]:
    """Each of `lines` is a stop or a fact, with its name and a cell for each of `places`."""
    stops = [_is_stop(*line) for line in lines]
    for index, place in enumerate(places):
        trip = _PrintedTrip(place, [], {"section": heading} if heading else {})
        for (name, cells), is_stop in zip(lines, stops, strict=True):
            cell = cells[index] if index < len(cells) else ""
            if is_stop:
                trip.calls.append((name, cell))
            elif name and any(map(str.isalnum, to_text(cell))):
                trip.facts[name] = cell
        yield trip


def _words(row: list[Cell]) -> list[str]:
    return [*filter(None, map(to_text, row))]


def _across(sheet: Sheet) -> Iterator[_PrintedTrip]:
    """A row of words names the stops of the rows below it, and a lone one heads a section."""
    names: list[str] = []
    heading, block = "", dict[str, list[Cell]]()
    for number, row in zip([*sheet.numbers, 0], [*sheet.rows, []], strict=True):
        if _has_time(row) or (names and _REPEATS.search(plain(" ".join(_words(row))))):
            block[f"row {number}"] = row
            continue
        columns = map(list, zip_longest(*block.values(), fillvalue=""))
        lines = [(name or "", cells or []) for name, cells in zip_longest(names, columns)]
        yield from _trips(list(block), lines, heading)
        block, words = {}, _words(row)
        names = list(map(to_text, row)) if len(words) > 1 else names
        heading = words[0] if len(words) == 1 else heading


def _down(sheet: Sheet) -> Iterator[_PrintedTrip]:
    heading = ""
    for rows in _blocks(sheet):
        heading = _words(rows[0])[0] if len(_words(rows[0])) == 1 else heading
        lines = list(map(_named_line, rows))
        # Above the times stand the trips' own names, whatever the corner says.
        lines = [line for line in lines if _has_time(line[1]) or meanings("services", line[0])]
        places = [f"column {column_letter(n)}" for n in range(max(map(len, rows)))]
        yield from _trips(places, lines, heading)


def _named_line(row: list[Cell]) -> tuple[str, list[Cell]]:
    """Its name is in the cells before its first time, or else in its first."""
    first = next((n for n, cell in enumerate(row) if _minutes(cell) is not None), len(row))
    at = next((n for n in range(first) if any(map(str.isalpha, to_text(row[n])))), -1)
    blanks: list[Cell] = [""] * (at + 1)
    return to_text(row[at]) if at >= 0 else "", blanks + row[at + 1 :]


def _blocks(sheet: Sheet) -> Iterator[list[list[Cell]]]:
    """The columns are other trips after a blank row, or a heading above stops that come again."""
    stops = [_named_line(row)[0] if _has_time(row) else None for row in sheet.rows]
    first, seen = 0, set[str | None]()
    for index, stop in enumerate(stops):
        coming = next((name for name in stops[index : index + 5] if name is not None), None)
        apart = index > 0 and sheet.numbers[index] > sheet.numbers[index - 1] + 1
        if apart or (stop is None and coming in seen):
            yield sheet.rows[first:index]
            first, seen = index, set()
        seen |= {stop} - {None}
    yield from filter(None, [sheet.rows[first:]])
