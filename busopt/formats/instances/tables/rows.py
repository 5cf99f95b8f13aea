"""Which rows are data: not the units, totals and remarks around them."""

import math
from bisect import bisect_left

from busopt.common.wording import brief, counted
from busopt.formats.instances.names import stated_unit
from busopt.formats.instances.tables.matching import missing_basics
from busopt.formats.instances.tables.source_table import SourceTable
from busopt.formats.instances.tables.units import SHORT
from busopt.formats.sheets.cells import Cell, is_blank, texts, to_text
from busopt.formats.sheets.dates import weekdays
from busopt.formats.sheets.grid import some_rows
from busopt.formats.sheets.headers import is_unit, says_total

_UNSURE = ("next", "meals", "last", *SHORT)


def keep_data_rows(table: SourceTable) -> None:
    _take_units_row(table)
    _doubt_sections(table)
    # A depot alone in its row heads those below it.
    # Nor does a column that may turn out to be something else make a row one of data.
    table.drop_unused_rows(
        f for f in table.columns if table.schema[f].kind != "label" and f not in ("depot", *_UNSURE)
    )
    _drop_totals(table)
    if _drop_remarks(table):
        _drop_totals(table)
    _drop_subtotals(table)


def doubt_hidden(table: SourceTable) -> None:
    """They are read, since a filter hides rows that are still meant. But nobody sees them."""
    markup, numbers = table.sheet.markup, table.numbers
    hidden = [
        number
        for rows in markup.hidden_rows
        for number in numbers[bisect_left(numbers, rows.start) : bisect_left(numbers, rows.stop)]
    ]
    if hidden:
        table.doubts.append(
            f"{table.place()}: {counted(len(hidden), 'hidden row')} ({some_rows(hidden)}) "
            f"{'was' if len(hidden) == 1 else 'were'} read like the others; to leave a row out, "
            "delete it"
        )
    if struck := sorted(markup.struck_rows.intersection(numbers)):
        table.doubts.append(
            f"{table.place()}: what is struck through ({some_rows(struck)}) was read like the "
            "rest; to leave a row out, delete it"
        )
    for field, heading in table.columns.items():
        if table.is_hidden(heading) and table.sort(heading) != "empty":
            table.doubt(
                heading, f"is hidden, but was read as {field}; if it is out of use, delete it"
            )


def _take_units_row(table: SourceTable) -> None:
    """A row of units below the header is part of it."""
    if not table.rows:
        return
    numeric = {f: h for f, h in table.columns.items() if table.schema[f].is_number}
    units = {f: to_text(table.rows[0][h.position]).strip("-–—") for f, h in numeric.items()}
    ruled = not any(to_text(cell).strip("-–—") for cell in table.rows[0])
    if (ruled or any(units.values())) and all(is_unit(text) for text in units.values() if text):
        for field, text in units.items():
            table.units[field] = stated_unit(table.name, field, f"({text})") or table.units[field]
        table.keep([False] + [True] * (len(table.rows) - 1))


def _drop_totals(table: SourceTable) -> None:
    """A last row that is labelled as a total, and is either incomplete or really a sum."""
    if len(table.rows) < 2:
        return
    label = next(to_text(cell) for cell in table.rows[-1] if not is_blank(cell))
    for field in table.columns if says_total(label) else ():
        if not table.schema[field].basic and field != "count":
            continue
        (*above, last), cell = table.amounts(field), table.cells(field)[-1]
        incomplete = table.schema[field].required and (is_blank(cell) or to_text(cell) == label)
        if incomplete or (last > max(above) and math.isclose(sum(above), last, rel_tol=1e-3)):
            table.doubts.append(f"{table.place(len(above))}: skipped, as a row of totals")
            table.keep([True] * len(above) + [False], "of totals")
            return


def _drop_subtotals(table: SourceTable) -> None:
    """In a bare list of buses or drivers, nothing shows that such a row is incomplete."""
    if table.name != "services" and missing_basics(table) and table.rows:
        firsts = texts([next(cell for cell in row if not is_blank(cell)) for row in table.rows])
        # A name may begin with "Sum" too.
        totals = [
            says_total(t) and ("total" in t.lower() or t.strip(":").isalpha()) for t in firsts
        ]
        if any(totals):
            table.doubts.append(f"{table.place(totals.index(True))}: skipped, as a row of totals")
            table.keep([not total for total in totals], "of totals")


def _doubt_sections(table: SourceTable) -> None:
    """A row that only says "Saturday" heads the trips of another day."""
    if table.name != "services" or "date" in table.columns or "start" not in table.columns:
        return
    start, end = (
        table.columns.get(field, table.columns["start"]).position for field in ("start", "end")
    )
    for index, row in enumerate(table.rows[1:], 1):
        if row[start] == "" or row[end] == "":
            words = [*filter(None, map(to_text, row))]
            if len(words) == 1 and weekdays(first := words[0]):
                table.doubts.append(
                    f"{table.place(index)}: {brief(first)} seems to begin another day, but all "
                    "rows are planned as one; put each day on a sheet of its own"
                )
                return


def _drop_remarks(table: SourceTable) -> bool:
    """Lone cells below the table. Only words after a blank row are surely no unfinished row."""
    lone: dict[int, Cell] = {}
    needed = any(table.schema[field].required for field in table.columns)
    for row in reversed(range(len(table.rows) if needed and len(table.columns) > 1 else 0)):
        first, *others = (cell for cell in table.rows[row] if not is_blank(cell))
        if others or not isinstance(first, str):
            break
        lone[row] = first
    top = min(lone, default=0)
    apart = top > 0 and table.numbers[top] > table.numbers[top - 1] + 1
    if apart and all(len(to_text(cell).split()) > 2 for cell in lone.values()):
        table.doubts.append(f"{table.place(top)}: skipped from here on, as remarks below the table")
    else:
        advice = "fill the row in, or delete it"
        table.add_alike(sorted(lone), None, lambda row: f"holds only {brief(lone[row])}; {advice}")
    table.keep([row not in lone for row in range(len(table.rows))], "of remarks")
    return bool(lone)
