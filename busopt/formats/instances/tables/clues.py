"""What the cells of a table say about their columns, where the header leaves it open."""

import math
import re
from collections.abc import Iterator

from busopt.common.wording import clock
from busopt.formats import files
from busopt.formats.instances.names import units_for
from busopt.formats.sheets.amounts import read_amounts, simplify
from busopt.formats.sheets.cells import Cell, is_blank, to_text
from busopt.formats.sheets.dates import read_day
from busopt.formats.sheets.grid import Grid, Heading
from busopt.formats.sheets.headers import parse_header
from busopt.formats.sheets.times import DAY, stated_moment
from busopt.model.columns import TABLES

#: Rows enough to show what a column is about.
_SAMPLE = 200
#: No length of this many minutes or fewer is taken on trust, as it may be hours.
MOST_HOURS = 24
_FASTEST_KM_PER_MINUTE = 2.5
#: Overtime pay is at most this many times base pay, so a number up to it may be such a factor.
_LARGEST_FACTOR = 3
_UNIT_IN_CELL = re.compile(r"(?:\d ?|/ ?|per )(mi|miles?|h|hrs?|hours?|min|minute)$")
_PAY = ("base_cost_per_minute", "overtime_cost_per_minute")


def _sample(grid: Grid, heading: Heading) -> list[Cell]:
    cells = (row[heading.position] for row in grid.rows[:_SAMPLE])
    return [cell for cell in cells if not is_blank(cell)]


def amounts(grid: Grid, table: str, field: str, unit: str = "") -> list[float]:
    """Each row's number, or 0 where it has none."""
    cells = grid.cells(field)
    values = read_amounts(dict.fromkeys(cells), TABLES[table][field], unit, False)
    finite = {c: v for c, v in values.items() if isinstance(v, int | float) and math.isfinite(v)}
    return [finite.get(cell, 0.0) for cell in cells]


def pass_over_places(grid: Grid) -> None:
    """Under "Departure" or "Drop-off" there may be places, with the times in another column."""

    def holds_places(heading: Heading) -> bool:
        cells = _sample(grid, heading)
        return bool(cells) and all(
            isinstance(cell, str) and re.search(r"[^\W\d_]{3}", cell) and not stated_moment(cell)
            for cell in cells
        )

    for field in ("start", "end"):
        named = sorted(
            (h.meaning.rank, h) for h in grid.headings if h.meaning and h.meaning.field == field
        )
        timed = [(rank, h) for rank, h in named if rank < 0 or not holds_places(h)]
        if timed == named or not (timed or (field == "end" and "duration" in grid.columns)):
            continue
        del grid.columns[field]
        grid.rivals.pop(field, None)
        for rank, heading in timed[:2]:
            if rank == timed[0][0]:
                (grid.rivals if field in grid.columns else grid.columns)[field] = heading


def take_units_from_cells(grid: Grid, table: str) -> None:
    """A column of `12 miles` or of `£18/h` needs no unit in its header."""
    for field, heading in list(grid.columns.items()):
        kind = TABLES[table][field].kind if field in TABLES[table] else ""
        if kind in ("km", "rate") and not parse_header(heading.text).unit:
            found = (_UNIT_IN_CELL.search(simplify(to_text(c))) for c in _sample(grid, heading))
            units = {parse_header(match[1]).unit if match else "" for match in found}
            if len(units) == 1 and (unit := units.pop()) in units_for(table, field):
                grid.add_unit(field, unit)


def share_pay_unit(grid: Grid) -> None:
    """Beside an hourly rate of 18, an "Overtime rate" of 27 is hourly too; one of 1.5 is not."""
    units = {f: parse_header(grid.columns[f].text).unit for f in _PAY if f in grid.columns}
    if sorted(units.values()) != ["", "hours"]:
        return
    pairs = zip(*(amounts(grid, "drivers", field, "hours") for field in _PAY), strict=True)
    paid = [(base, extra) for base, extra in pairs if base and extra]
    if paid and all(_LARGEST_FACTOR < b <= e <= _LARGEST_FACTOR * b for b, e in paid):
        grid.add_unit(min(units, key=units.__getitem__), "hours")


def join_end_dates(grid: Grid, spare: list[Heading]) -> None:
    """An end on a later day may have its date in a column of its own."""
    pattern = "(end|finish|return|arrival|dropoff)date"
    heading = next((h for h in spare if re.fullmatch(pattern, parse_header(h.text).stem)), None)
    if heading is None or not grid.columns.keys() >= {"date", "end"}:
        return
    date, end = grid.columns["date"].position, grid.columns["end"].position
    for row in grid.rows:
        if row[heading.position] != row[date] and (day := read_day(row[heading.position])).is_date:
            moment = stated_moment(row[end])
            if moment and moment.day is None and moment.minutes < DAY:
                row[end] = f"{day.label} {clock(math.ceil(moment.minutes))}"


def holds_hours_of_day(grid: Grid, heading: Heading) -> bool:
    """Most of its cells are times on the clock, or spans such as `06:00-14:00`."""
    cells = [simplify(to_text(cell)) for cell in _sample(grid, heading)]
    time = r"\d\d?(:\d\d(:\d\d)?( ?[ap]m)?| ?[ap]m)"
    timed = sum(bool(re.fullmatch(f"{time}( ?(-|–|to) ?{time})?", cell)) for cell in cells)
    return 2 * timed > len(cells)


def unstated_hours(grid: Grid, table: str) -> Iterator[str]:
    """Under "Spread", a 12 is hardly minutes; nor is a "Duration" of 2 for 120 km."""
    for field, heading in grid.columns.items():
        column = TABLES[table].get(field)
        if not column or column.kind != "minutes" or parse_header(heading.text).unit:
            continue
        if not heading.meaning or heading.meaning.rank < 0:
            continue
        minutes = amounts(grid, table, field)
        if not 1 <= max(minutes, default=0) <= MOST_HOURS:
            continue
        if field == "duration" and not _too_fast(grid, minutes):
            continue
        place, advice = grid.place(None, field), "End the header with (hours) or (minutes)"
        # The field's exact name is in minutes by definition.
        if heading.text != field:
            yield f"{place}: are these hours or minutes? {advice}"
        elif field == "duration":
            files.warn(f"{place}: read as minutes, which is very fast for the distance. {advice}")


def _too_fast(grid: Grid, minutes: list[float]) -> bool:
    if "km" not in grid.columns or "end" in grid.columns:
        return False
    pairs = zip(amounts(grid, "services", "km", "km"), minutes, strict=True)
    return sum(km for km, length in pairs if length) > _FASTEST_KM_PER_MINUTE * sum(minutes)
