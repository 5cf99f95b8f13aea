"""Finds the columns of an instance's table, and says what is missing or misnamed."""

import math
from collections.abc import Iterator

from busopt.common.spelling import closest, listed, shown, squash
from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats import files
from busopt.formats.instances.fields import DAT_KEYS, Fields, flag
from busopt.formats.instances.names import meaning, resemblance, units_for
from busopt.formats.instances.tables import clues
from busopt.formats.sheets.cells import Cell, Sheet, is_blank, to_text
from busopt.formats.sheets.grid import Grid, Heading
from busopt.formats.sheets.headers import OTHER_UNITS, Meaning, is_unit, parse_header, says_total
from busopt.model.columns import COLUMNS, TABLES

#: A header this like a rule's name is a misspelling; one less like it may be another thing.
MISSPELT, SIMILAR = 0.85, 0.75
_NAMED_BY_FLAG = -1
_RULE_WORDS = ("available", "fixed", "guarantee", "spread", "skill", "feature", "needs")


def find_table(table: str, sheet: Sheet, fields: Fields) -> Grid:
    sources = fields.sources[table]
    if "rows" in sources:
        raise InputError(f"--field {DAT_KEYS[table]['rows']}: only a .dat file states a count")
    by_source = {squash(source) or source: field for field, source in sources.items() if source}
    shared = {field for field in sources if (table, field) in fields.shared and sources[field]}

    def name(text: str) -> Meaning | None:
        if field := by_source.get(squash(text) or text):
            return Meaning(field, _NAMED_BY_FLAG)
        usual = meaning(table, text)
        return None if usual and usual.field in sources.keys() - shared else usual

    grid = Grid(sheet, name, enough=4)
    for field, source in sources.items():
        headings = [h for h in grid.headings if source and squash(h.text) == squash(source)]
        if headings:
            grid.columns.setdefault(field, headings[0])
            fields.mark_used(field, source)
        elif source and field not in shared:
            near = closest(source, (heading.text for heading in grid.headings), 0.7)
            grid.problems.append(
                f"{grid.place()}: there is no column {brief(source)}, which --field names; "
                + (f"did you mean {shown(near)}?" if near else _found(grid))
            )
    if table == "services":
        clues.pass_over_places(grid)
    _prefer_end(grid)
    for field, rival in grid.rivals.items():
        grid.problems.append(
            f"{grid.place(None, field)} and {grid.named(rival)} could both be {field}; "
            f"rename one, or choose, as in {flag(table, field, rival.text)}"
        )
    _take_units_row(grid, table)
    grid.drop_unused_rows()
    _drop_totals(grid, table)
    if _drop_remarks(grid):
        _drop_totals(grid, table)
    clues.take_units_from_cells(grid, table)
    clues.share_pay_unit(grid)
    spare = [heading for heading in grid.headings if heading not in grid.columns.values()]
    clues.join_end_dates(grid, spare)
    absent = [
        f for f in COLUMNS[table] if f not in grid.columns and f not in sources.keys() - shared
    ]
    grid.problems += _missing(grid, table, absent, spare)
    grid.problems += _near_misses(grid, table, absent, spare)
    grid.problems += _unit_problems(grid, table)
    grid.problems += clues.unstated_hours(grid, table)
    return grid


def unit_of(grid: Grid, table: str, field: str) -> str:
    """The unit that the header states, or that goes with the field's own name; else ""."""
    heading, allowed = grid.columns[field], units_for(table, field)
    stated = parse_header(heading.text).unit
    if stated in allowed:
        return stated
    everyday = heading.meaning is not None and heading.meaning.rank > 0
    return allowed[0] if TABLES[table][field].kind in ("km", "rate") and not everyday else ""


def _found(grid: Grid) -> str:
    names = listed(heading.text for heading in grid.headings)
    return f"the columns found in row {grid.header_number} are {names}"


def _prefer_end(grid: Grid) -> None:
    """Beside an end, a column such as "Driving time" need not be the time from start to end."""
    heading = grid.columns.get("duration")
    if heading and heading.meaning and heading.meaning.rank > 1 and "end" in grid.columns:
        del grid.columns["duration"]
        grid.rivals.pop("duration", None)


def _take_units_row(grid: Grid, table: str) -> None:
    """A row of units below the header is part of it."""
    numeric = {f: h for f, h in grid.columns.items() if f != "date" and TABLES[table][f].is_number}
    if not grid.rows:
        return
    units = {field: to_text(grid.rows[0][heading.position]) for field, heading in numeric.items()}
    units = {field: text.strip("-–—") for field, text in units.items()}
    ruled = not any(to_text(cell).strip("-–—") for cell in grid.rows[0])
    if (ruled or any(units.values())) and all(is_unit(text) for text in units.values() if text):
        for field, unit in units.items():
            if unit:
                grid.add_unit(field, unit)
        del grid.rows[0], grid.numbers[0]


def _drop_totals(grid: Grid, table: str) -> None:
    """A last row that is labelled as a total, and is either incomplete or really a sum."""
    if len(grid.rows) < 2:
        return
    label = next(to_text(cell) for cell in grid.rows[-1] if not is_blank(cell))
    if not says_total(label):
        return
    for field in grid.columns.keys() & TABLES[table].keys():
        column, cells = TABLES[table][field], grid.cells(field)
        if not column.required:
            continue
        *above, last = clues.amounts(grid, table, field)
        incomplete = is_blank(cells[-1]) or to_text(cells[-1]) == label
        if incomplete or (last > max(above) and math.isclose(sum(above), last, rel_tol=1e-3)):
            files.warn(f"{grid.place(len(grid.rows) - 1)}: skipped, as a row of totals")
            del grid.rows[-1], grid.numbers[-1]
            return


def _drop_remarks(grid: Grid) -> bool:
    """Lone cells below the table. Only words after a blank row are surely no unfinished row."""
    lone: dict[int, Cell] = {}
    for row in reversed(range(len(grid.rows) if len(grid.columns) > 2 else 0)):
        first, *others = (cell for cell in grid.rows[row] if not is_blank(cell))
        if others or not isinstance(first, str):
            break
        lone[row] = first
    top = min(lone, default=0)
    apart = top > 0 and grid.numbers[top] > grid.numbers[top - 1] + 1
    if apart and all(len(to_text(cell).split()) > 2 for cell in lone.values()):
        files.warn(f"{grid.place(top)}: skipped from here on, as remarks below the table")
    else:
        advice = "fill the row in, or delete it"
        grid.add_alike(sorted(lone), None, lambda row: f"holds only {brief(lone[row])}; {advice}")
    grid.keep([True] * (len(grid.rows) - len(lone)))
    return bool(lone)


def _missing(grid: Grid, table: str, absent: list[str], spare: list[Heading]) -> Iterator[str]:
    missing = [f for f in absent if f != "date" and TABLES[table][f].required and f != "duration"]
    if "end" in missing and "duration" in grid.columns:
        missing.remove("end")
    for field in missing:
        like = ("end", "duration") if field == "end" else (field,)
        scored = [(resemblance(table, f, h.text), f, h.text) for h in spare for f in like]
        score, near, text = max(scored, default=(0, "", ""))
        hint = f"name it with {flag(table, field, 'COLUMN')}"
        if score >= 0.6:
            hint = f"did you mean {brief(text)}? Rename it, or add {flag(table, near, text)}"
        yield f"{grid.place()}: the column {' or '.join(like)} is missing; {hint}"
    if missing:
        yield f"{grid.place()}: {_found(grid)}"
    elif "id" in absent:
        files.warn(
            f"{grid.place()}: there is no id column, so the rows are numbered 1, 2, ...; "
            f"to name one, add {flag(table, 'id', 'COLUMN')}"
        )


def _near_misses(grid: Grid, table: str, absent: list[str], spare: list[Heading]) -> Iterator[str]:
    """A rule that is passed over gives a plan that looks right and is not."""
    rules = [f for f in absent if f not in ("id", "date") and not TABLES[table][f].required]
    for heading in spare:
        if all(is_blank(row[heading.position]) for row in grid.rows):
            continue
        text, place = heading.text, f"{grid.place()}, {grid.named(heading)}"
        score, field = max(((_nearness(table, f, text), f) for f in rules), default=(0, ""))
        homes = [
            other
            for other, columns in COLUMNS.items()
            for name, column in columns.items()
            if other != table and column.kind not in ("id", "pin", "date") and not column.required
            if squash(name) == squash(text)
        ]
        if homes:
            files.warn(f"{place}: ignored, as that rule belongs in the {' or '.join(homes)}")
        elif score >= MISSPELT:
            yield (
                f"{place}: did you mean {field}? Rename it, or add {flag(table, field, text)}; "
                f"to ignore it, add {flag(table, field, 'none')}"
            )
        elif score >= SIMILAR:
            files.warn(f"{place}: ignored; if it holds {field}, add {flag(table, field, text)}")
        elif {"available_from", "available_until"} & set(rules) and clues.holds_hours_of_day(
            grid, heading
        ):
            files.warn(
                f"{place}: ignored; working hours go in the columns available_from and "
                "available_until"
            )


def _nearness(table: str, field: str, text: str) -> float:
    stem = parse_header(text).stem
    akin = any(word in field and word in stem for word in _RULE_WORDS)
    score = resemblance(table, field, text)
    return max(score, SIMILAR + score / 100) if akin else score


def _unit_problems(grid: Grid, table: str) -> Iterator[str]:
    for field, heading in grid.columns.items():
        column, stated = TABLES[table].get(field), parse_header(heading.text).unit
        if column is None or not column.is_number or column.kind == "count":
            continue
        if stated in OTHER_UNITS:
            known = " or ".join(units_for(table, field)[:2])
            advice = (
                f"use {known}" if column.kind not in ("rate", "money") else "use whole currency"
            )
            yield f"{grid.place(None, field)}: the unit {brief(stated)} is not converted; {advice}"
        elif column.kind == "rate" and not unit_of(grid, table, field):
            yield (
                f"{grid.place(None, field)}: is this pay per hour or per minute? "
                "Add that to the header"
            )
