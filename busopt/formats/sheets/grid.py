"""A table inside a sheet: its header row, the columns that hold fields, and the rows of data."""

from collections.abc import Callable, Mapping
from itertools import compress
from operator import itemgetter
from typing import NamedTuple

from busopt.common.spelling import shown
from busopt.errors import InputError
from busopt.formats.files import MOST_CELLS
from busopt.formats.sheets.cells import Cell, Fault, Sheet, column_letter, is_blank, texts, to_text
from busopt.formats.sheets.headers import Meaning

MOST_COLUMNS = 500
MOST_TITLE_ROWS = 50
#: One mistake is often repeated down a column, and must not crowd out the others.
_MOST_ALIKE = 8


class Heading(NamedTuple):
    position: int
    text: str
    meaning: Meaning | None


class Grid:
    """`columns` starts with the fields that one heading names best. Problems are only noted."""

    def __init__(self, sheet: Sheet, name: Callable[[str], Meaning | None], enough: int) -> None:
        """The search for the header ends at a row that names `enough` fields."""
        if not sheet.rows:
            raise InputError(f"{sheet.place}: is empty; it needs a row of column names")
        self.sheet = sheet
        self.problems: list[str] = []
        #: For each field, the indexes of the rows where it has a problem.
        self.failed: dict[str, set[int]] = {}
        top, self.headings = _find_header(sheet, name, enough)
        self.header_number = sheet.numbers[top]
        self.rows, self.numbers = sheet.rows[top + 1 :], sheet.numbers[top + 1 :]
        self.columns: dict[str, Heading] = {}
        #: Headings that name a field as well as the one in `columns` does.
        self.rivals: dict[str, Heading] = {}
        for rank, heading, field in sorted(
            (h.meaning.rank, h, h.meaning.field) for h in self.headings if h.meaning
        ):
            best = self.columns.setdefault(field, heading)
            if best is not heading and best.meaning == (field, rank):
                self.rivals.setdefault(field, heading)
        header = sheet.rows[top]
        if header in self.rows:  # as on each page of a printed report
            self.keep([row != header for row in self.rows])
        self._square(len(header))

    def _square(self, width: int) -> None:
        """A CSV row that is longer than the header has a separator inside a value."""
        lengths = set(map(len, self.rows))
        if lengths <= {width}:
            return
        separator = self.sheet.separator
        # An unquoted decimal comma may push nothing but a blank over the edge.
        wary = separator == "," and len(lengths) > 1
        shifted = [
            bool(separator) and len(row) > width and (wary or not all(map(is_blank, row[width:])))
            for row in self.rows
        ]
        self.add_alike(
            list(compress(range(len(shifted)), shifted)),
            None,
            lambda row: (
                f"has {len(self.rows[row])} cells, but the header has {width}; "
                f"a value that holds {separator!r} needs quotes"
            ),
        )
        self.keep([not wrong for wrong in shifted])
        needed = self.headings[-1].position + 1
        if needed * len(self.rows) > MOST_CELLS:
            raise InputError(f"{self.sheet.place}: is over the limit of {MOST_CELLS:,} cells")
        for row in self.rows:
            row += [""] * (needed - len(row))

    def keep(self, wanted: list[bool]) -> None:
        self.rows = list(compress(self.rows, wanted))
        self.numbers = list(compress(self.numbers, wanted))

    def drop_unused_rows(self) -> None:
        """Those with nothing in any column that is read."""
        used = [heading.position for heading in self.columns.values()]
        self.keep(
            [
                not used or not is_blank(row[used[0]]) or not all(is_blank(row[n]) for n in used)
                for row in self.rows
            ]
        )

    def add_unit(self, field: str, unit: str) -> None:
        """As if the header had stated it."""
        heading = self.columns[field]
        self.columns[field] = heading._replace(text=f"{heading.text} ({unit})")
        self.headings[self.headings.index(heading)] = self.columns[field]

    def cells(self, field: str) -> list[Cell]:
        return list(map(itemgetter(self.columns[field].position), self.rows))

    def texts(self, field: str) -> list[str]:
        cells = self.cells(field)
        if Fault in map(type, cells):
            self.note_faults(field, cells, {cell: cell for cell in cells})
        return texts(cells)

    def note_faults(self, field: str, cells: list[Cell], values: Mapping[Cell, object]) -> None:
        """Note each of `cells` whose value is a `Fault`."""
        causes = {cell: value.cause for cell, value in values.items() if isinstance(value, Fault)}
        if causes:
            rows = [row for row, cell in enumerate(cells) if cell in causes]
            self.failed[field] = set(rows)
            self.add_alike(rows, field, lambda row: causes[cells[row]])

    def add_alike(self, rows: list[int], field: str | None, cause: Callable[[int], str]) -> None:
        self.problems += [f"{self.place(row, field)}: {cause(row)}" for row in rows[:_MOST_ALIKE]]
        if len(rows) > _MOST_ALIKE:
            self.problems[-1] += f" (and {len(rows) - _MOST_ALIKE:,} more rows below it)"

    def place(self, row: int | None = None, field: str | None = None) -> str:
        place = self.sheet.place + ("" if row is None else f", row {self.numbers[row]}")
        return f"{place}, {self.named(self.columns[field])}" if field in self.columns else place

    def named(self, heading: Heading) -> str:
        if self.sheet.separator:
            return f"column {shown(heading.text)}"
        return f"column {column_letter(heading.position)} ({shown(heading.text)})"


def _find_header(
    sheet: Sheet, name: Callable[[str], Meaning | None], enough: int
) -> tuple[int, list[Heading]]:
    """The row that names most fields; failing that, the first of the fullest."""
    best: tuple[tuple[int, int], int, list[Heading]] = ((-1, 0), 0, [])
    for index, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        filled = [(n, cell) for n, cell in enumerate(row) if not is_blank(cell)]
        if len(filled) > MOST_COLUMNS:
            raise InputError(
                f"{sheet.place}, row {sheet.numbers[index]}: has more than {MOST_COLUMNS} columns, "
                "the limit"
            )
        headings = [Heading(n, to_text(cell), name(to_text(cell))) for n, cell in filled]
        named = len({heading.meaning.field for heading in headings if heading.meaning})
        score = (named, 0) if named > 1 else (0, len(headings))
        if score > best[0]:
            best = score, index, headings
        if named >= enough and score == best[0]:
            break
    return best[1:]
