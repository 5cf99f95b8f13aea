"""An instance from the sheets of a workbook or a folder."""

import datetime
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from busopt.common.wording import brief
from busopt.errors import InputError, raise_problems
from busopt.formats import files
from busopt.formats.instances.fields import Fields
from busopt.formats.instances.tables.matching import find_table, unit_of
from busopt.formats.instances.tables.settings import Setting, read_settings
from busopt.formats.instances.tables.working_day import keep_one_day
from busopt.formats.sheets.amounts import read_amounts, says_nothing, simplify
from busopt.formats.sheets.cells import Cell, Fault, Sheet
from busopt.formats.sheets.dates import Day, days_after
from busopt.formats.sheets.grid import Grid
from busopt.formats.sheets.times import DAY, Moment, looks_packed, read_times
from busopt.instance import Instance, build_instance
from busopt.model.columns import TABLES
from busopt.model.validation import Locate, Validator
from busopt.tables import Floats

KM_PER_MILE = 1.609344
_MOST_FAILED_CELLS = 10_000
_TIMES = ("start", "end", "duration")
_DECIMAL_COMMA = re.compile(r"(?<![\d,])(?:0,\d+|\d+,(?:\d\d?|\d{4,}))(?![\d,])")


def to_instance(
    sheets: Mapping[str, Sheet],
    problems: list[str],
    fields: Fields,
    date: str | datetime.date | None,
    overrides: Mapping[str, int],
) -> Instance:
    """`problems` are those found so far; they are reported together with any found here."""
    grids = {}
    for table in filter(sheets.__contains__, TABLES):
        try:
            grids[table] = find_table(table, sheets[table], fields)
        except InputError as error:
            problems.append(str(error))
    problems += fields.unused() if not problems else []
    problems += _mixed_distances(grids)
    reader = _Reader(keep_one_day(grids, date))
    given: dict[str, Any] = {table: reader.table(table, grid) for table, grid in grids.items()}
    _blank_placeholders(given)
    problems += [problem for grid in grids.values() for problem in grid.problems]
    settings = _settings(sheets.get("settings"), fields, overrides, problems)

    def locate(table: str, row: int | None, field: str | None) -> str:
        if table == "settings":
            return settings[field].place if field in settings else str(field)
        return grids[table].place(row, field)

    values = {name: setting.value for name, setting in settings.items()}
    if problems:
        raise_problems(problems + _further_problems(grids, given, values, locate))
    instance = build_instance({**given, **values, **overrides}, locate)
    _mention_near_tags(instance, locate)
    return instance


class _Reader:
    """Turns cells into the columns that `Instance` takes. Each distinct cell is parsed once."""

    def __init__(self, today: Day | None) -> None:
        self.today = today
        self.zone = ""
        self.among_clocks = False

    def table(self, table: str, grid: Grid) -> dict[str, Any]:
        schema = {f: column for f, column in TABLES[table].items() if f in grid.columns}
        cells = {f: grid.cells(f) for f, column in schema.items() if column.is_number}
        distinct = {field: dict.fromkeys(held) for field, held in cells.items()}
        # Where a comma is the decimal mark, a point may be a thousands separator.
        doubt_points = grid.sheet.separator == ";" or any(
            isinstance(cell, str) and "," in cell and _DECIMAL_COMMA.search(cell[:100])
            for held in distinct.values()
            for cell in held
        )
        columns: dict[str, Any] = {}
        wraps = {}
        for field, column in schema.items():
            if not column.is_number:
                columns[field] = grid.texts(field)
                continue
            unit = unit_of(grid, table, field)
            values: Mapping[Cell, float | Fault]
            if column.kind in ("time", "minutes"):
                moments = read_times(distinct[field], column, unit, doubt_points, self.among_clocks)
                values = {cell: self._minutes(field, moment) for cell, moment in moments.items()}
                wraps[field] = {
                    c: isinstance(m, Moment) and _may_wrap(m) for c, m in moments.items()
                }
                if field == "start":
                    self._study_starts(grid, moments, unit)
            else:
                values = read_amounts(distinct[field], column, unit, doubt_points)
            grid.note_faults(field, cells[field], values)
            columns[field] = _converted(_column(cells[field], values), column.kind, unit)
        for first, last in (("start", "end"), ("available_from", "available_until")):
            if first in columns and last in columns:
                start, end = columns[first], columns[last]
                wrapped = (_column(cells[last], wraps[last]) > 0) & (end < start)
                with np.errstate(all="ignore"):
                    end[wrapped] += DAY * np.ceil((start[wrapped] - end[wrapped]) / DAY)
        if columns.keys() >= set(_TIMES):
            # Hours to two decimals miss the minutes between start and end by a little.
            with np.errstate(all="ignore"):
                close = np.abs(columns["start"] + columns["duration"] - columns["end"]) < 0.5
            columns["duration"][close] = np.nan
        return columns

    def _study_starts(self, grid: Grid, moments: dict[Cell, Moment | Fault], unit: str) -> None:
        self.among_clocks = any(isinstance(m, Moment) and m.on_clock for m in moments.values())
        if not unit and looks_packed(moments.values()):
            files.warn(
                f"{grid.place(None, 'start')}: bare numbers are minutes after midnight, but these "
                "look like 730 for 07:30; end the headers with (hhmm) or (minutes) to say which"
            )

    def _minutes(self, field: str, moment: Moment | Fault) -> float | Fault:
        """From the midnight at which the working day begins."""
        if isinstance(moment, Fault):
            return moment
        self.zone = self.zone or moment.zone
        if moment.zone not in ("", self.zone):
            return Fault(f"is in the time zone {moment.zone}, but other times are in {self.zone}")
        if moment.day is None:
            return moment.minutes
        known = self.today is not None
        self.today = self.today or moment.day
        minutes = moment.minutes + DAY * days_after(moment.day, self.today)
        if field in _TIMES and minutes < 0:
            return Fault(f"{brief(moment.day.label)} is before the working day, {self.today.label}")
        if not known and field != "start":
            self.today = None
            return Fault("has a date, but the services have none; add a date column to them")
        return max(minutes, 0)


def _blank_placeholders(given: Mapping[str, dict[str, Any]]) -> None:
    """A `-` or `none` is no tag, and no pin unless a bus or driver has that id."""
    for table, columns in given.items():
        for field, cells in columns.items():
            kind = TABLES[table][field].kind
            if kind not in ("tags", "pin"):
                continue
            blanks = set(filter(says_nothing, set(cells)))
            if blanks and kind == "pin":
                blanks -= set(given.get("buses" if field == "bus" else "drivers", {}).get("id", ()))
            if blanks:
                columns[field] = ["" if cell in blanks else cell for cell in cells]


def _may_wrap(moment: Moment) -> bool:
    return moment.on_clock and moment.day is None and moment.minutes < DAY


def _column(cells: list[Cell], values: Mapping[Cell, float | Fault]) -> Floats:
    numbers = {cell: math.nan if isinstance(v, Fault) else v for cell, v in values.items()}
    return np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))


def _converted(numbers: Floats, kind: str, unit: str) -> Floats:
    if kind == "rate":
        return numbers / {"hours": 60, "miles": KM_PER_MILE}.get(unit, 1)
    with np.errstate(over="ignore"):
        return numbers * KM_PER_MILE if unit == "miles" else numbers


def _mixed_distances(grids: Mapping[str, Grid]) -> Iterator[str]:
    units = {
        table: unit_of(grids[table], table, field)
        for table, field in (("services", "km"), ("buses", "cost_per_km"))
        if table in grids and field in grids[table].columns
    }
    if units == {"services": "", "buses": "miles"}:
        yield (
            f"{grids['services'].place(None, 'km')}: is this in km or in miles, as the buses' cost "
            "is? End the header with (km) or (miles)"
        )


def _settings(
    sheet: Sheet | None, fields: Fields, overrides: Mapping[str, int], problems: list[str]
) -> dict[str, Setting]:
    if sheet is None:
        named = [name for name, source in fields.sources["settings"].items() if source]
        problems += [f"--field {name}: there is no table of settings" for name in named]
        return {}
    found, wrong = read_settings(sheet, fields)
    found = {name: setting for name, setting in found.items() if name not in overrides}
    problems += wrong
    problems += [f"{place}: {v.cause}" for v, place in found.values() if isinstance(v, Fault)]
    return {name: s for name, s in found.items() if not isinstance(s.value, Fault)}


def _further_problems(
    grids: Mapping[str, Grid], given: Mapping[str, Any], settings: Mapping[str, Any], locate: Locate
) -> list[str]:
    """What validation finds in the cells that could be read."""
    already = "\0"

    def locate_fresh(table: str, row: int | None, field: str | None) -> str:
        related = _TIMES if field in _TIMES else (field or "",)
        grid = grids.get(table)
        if grid and (
            field not in (None, *grid.columns)
            or any(row in grid.failed.get(f, ()) for f in related)
        ):
            return already
        return locate(table, row, field)

    validator = Validator(locate_fresh)
    for table, columns in given.items():
        # A table that is wrong all the way down has been reported on enough.
        if sum(map(len, grids[table].failed.values())) > _MOST_FAILED_CELLS:
            continue
        blank = np.full(len(grids[table].rows), np.nan)
        required = {field: blank for field, column in TABLES[table].items() if column.required}
        if "duration" in columns:
            del required["end"]
        validator.table(table, required | columns)
    for name, value in settings.items():
        validator.setting(name, value)
    return [problem for problem in validator.problems if not problem.startswith(already)]


def _mention_near_tags(instance: Instance, locate: Locate) -> None:
    """Tags match exactly, so `Ramp` or `ramp, wifi` would quietly shut a bus out."""
    for needs, table, offers in (
        ("bus_needs", "buses", "features"),
        ("driver_needs", "drivers", "skills"),
    ):
        seen: dict[str, str] = {}
        for holder, field in (("services", needs), (table, offers)):
            column = getattr(getattr(instance, holder), field)
            for tag in sorted(frozenset().union(*set(column))):
                parts = (simplify(part).strip(".") for part in re.split("[,;]", tag))
                if like := next((t for p in parts if (t := seen.setdefault(p, tag)) != tag), None):
                    row = next(n for n, tags in enumerate(column) if tag in tags)
                    files.warn(
                        f"{locate(holder, row, field)}: {brief(tag)} and {brief(like)} are "
                        "different tags; tags match exactly, and are separated by |"
                    )
                    break
