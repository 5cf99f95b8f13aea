"""Keeps the rows of one working day."""

import datetime
from collections.abc import Mapping

from busopt.common.spelling import listed
from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats.sheets.cells import Cell, Fault, is_blank
from busopt.formats.sheets.dates import Day, read_day, same_day, settled
from busopt.formats.sheets.grid import Grid
from busopt.formats.sheets.times import Moment, read_times
from busopt.model.columns import TABLES


def keep_one_day(grids: Mapping[str, Grid], date: str | datetime.date | None) -> Day | None:
    """Drop the rows of other days. Returns the day of the services, if they have one."""
    wanted = None if date is None else read_day(date)
    today = None
    for table, grid in grids.items():
        field, days = _days(table, grid)
        if table == "services" and wanted and not days and field in grid.columns:
            raise InputError(
                f"{grid.place()}: --date picks a day, but there is no date column, and no start "
                "has a date"
            )
        if days:
            kept = _keep(grid, field, days, wanted, every_day=table != "services")
            today = kept if table == "services" else today
    return today if today and today.is_date else None


def _days(table: str, grid: Grid) -> tuple[str, dict[Cell, Day]]:
    """The field that dates the rows, and the day of each of its cells that has one."""
    days: dict[Cell, Day] = {}
    field = "date"
    if field in grid.columns:
        cells = grid.cells(field)
        days = {c: read_day(c) for c in set(cells) if not is_blank(c) and not isinstance(c, Fault)}
    if not days and table == "services" and (field := "start") in grid.columns:
        moments = read_times(set(grid.cells(field)), TABLES[table][field], "", False)
        days = {cell: m.day for cell, m in moments.items() if isinstance(m, Moment) and m.day}
    known = settled(days.values())
    return field, {cell: known[day] for cell, day in days.items()}


def _keep(
    grid: Grid, field: str, days: dict[Cell, Day], wanted: Day | None, every_day: bool
) -> Day | None:
    """A row without a date is there on `every_day`; otherwise it needs one among several."""
    distinct = {
        day.ordinals if day.is_date else day.label.casefold(): day
        for day in sorted(days.values(), key=lambda day: (day.ordinals, day.label))
    }
    labels = listed((day.label for day in distinct.values()), 10)
    first, place = next(iter(distinct.values())), grid.place(None, field)
    if wanted is None:
        if len(distinct) > 1:
            night = "; for a night past 24:00, add a date column" if field == "start" else ""
            grid.problems.append(
                f"{place}: has several dates ({labels}), but one input is one working day; "
                f"pick one with --date{night}"
            )
        return first
    wanted = settled([wanted])[wanted]
    spelt = [day for day in days.values() if day.label.casefold() == wanted.label.casefold()]
    wanted = spelt[0] if spelt else wanted
    answers = {cell: same_day(day, wanted) for cell, day in days.items()}
    if unsure := [days[cell].label for cell, same in answers.items() if same is None]:
        raise InputError(
            f"{place}: whether {brief(min(unsure))} is {brief(wanted.label)} depends on whether "
            f"the day or the month comes first; give --date as the file spells it: {labels}"
        )
    if not any(answers.values()) and not every_day:
        raise InputError(f"{place}: no row is on {brief(wanted.label)}; the dates are {labels}")
    cells = grid.cells(field)
    undated = [
        row
        for row, cell in enumerate(cells)
        if isinstance(cell, Fault) or (cell not in days and len(distinct) > 1 and not every_day)
    ]
    grid.add_alike(undated, field, lambda _: "a date is needed here")
    grid.keep([bool(answers.get(cell, True)) for cell in cells])
    return wanted
