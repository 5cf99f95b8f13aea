"""A `travel` table that is a square of minutes, with the places along its top and its side."""

from collections.abc import Iterator
from itertools import islice

from busopt.common.spelling import shown
from busopt.errors import InputError
from busopt.formats.instances.names import meaning, stated_unit, units_for
from busopt.formats.instances.tables.source_table import SourceTable
from busopt.formats.sheets.amounts import says_nothing
from busopt.formats.sheets.cells import Cell, Sheet, column_letter, is_blank, texts, to_text
from busopt.formats.sheets.grid import Heading
from busopt.formats.sheets.header_row import MOST_TITLE_ROWS
from busopt.formats.sheets.headers import Meaning
from busopt.model.columns import MOST_ROWS

_FIELDS = ("origin", "destination", "minutes")
_NAMES_TRIED = 12  # cells of a row; a list of legs has its ends among them


class Matrix(SourceTable):
    """A row for each cell that is filled in. Its last cell is the column that it came from."""

    def __init__(self, square: Sheet, top: int, left: int) -> None:
        unit = _unit(square, top, left)
        legs = list(islice(_legs(square, top, left), MOST_ROWS + 1))
        if len(legs) > MOST_ROWS:
            raise InputError(
                f"{square.place}: is over the limit of {MOST_ROWS:,} legs; keep the places that "
                "the day uses, or blank the legs that no bus would take"
            )
        header: list[Cell] = [*_FIELDS, ""]
        sheet = Sheet(square.place, [(square.numbers[top], header), *legs], square.separator)
        sheet.doubts, sheet.markup.hidden_rows = square.doubts, square.markup.hidden_rows
        super().__init__("travel", sheet, {})
        del self.headings[len(_FIELDS) :]
        for heading in self.headings:
            self.take(heading, Meaning(heading.text, 0, unit * (heading.text == "minutes")))
        self.assumed.append("each cell is the leg from the place of its row to that of its column")

    def place(self, row: int | None = None, field: str | None = None) -> str:
        if row is None:
            return self.sheet.place
        _, destination, _, letter = self.rows[row]
        column = "" if field == "origin" else f", column {letter} ({shown(to_text(destination))})"
        return super().place(row) + column

    def named(self, heading: Heading) -> str:
        return ("its side", "its top", "its cells")[heading.position]


def as_matrix(sheet: Sheet) -> Matrix | None:
    """None unless some row has mostly the names that stand, below it, in the first column."""
    firsts = (next(n for n, c in enumerate(row) if not is_blank(c)) for row in sheet.rows[-3:])
    left = min(firsts, default=0)
    for top, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        named = (meaning("travel", text) for text in texts(row[:_NAMES_TRIED]))
        if {name.field for name in named if name} >= {"origin", "destination"}:
            return None
        across = set(texts(row[left + 1 :])) - {""}
        if len(across) > 1 and len(sheet.rows) - top <= 3 * len(across):
            down = set(texts([below[left] for below in sheet.rows[top + 1 :] if below[left:]]))
            if 2 * len(across & down) > max(len(across), len(down)):
                return Matrix(sheet, top, left)
    return None


def _unit(square: Sheet, top: int, left: int) -> str:
    """As its corner or a title says. A square of distances looks just like one of minutes."""
    titles = [cell for row in square.rows[:top] for cell in row[:_NAMES_TRIED]]
    for text in texts([square.rows[top][left], *titles]):
        unit, named = stated_unit("travel", "minutes", text), meaning("travel", text, foreign=True)
        if unit in units_for("travel", "minutes"):
            return unit
        if unit in units_for("travel", "km") or (named and named.field == "km"):
            raise InputError(f"{square.place}: holds distances; a matrix must hold minutes")
    return ""


def _legs(square: Sheet, top: int, left: int) -> Iterator[tuple[int, list[Cell]]]:
    square.fill_merged(below=square.numbers[top])
    widest = max(map(len, square.rows))
    across = [*square.rows[top], *[""] * widest]
    letters = list(map(column_letter, range(widest)))
    for number, row in zip(square.numbers[top + 1 :], square.rows[top + 1 :], strict=True):
        for position in range(left + 1, len(row)):
            cell = row[position]
            # Anything may mark the diagonal, and a dash a leg that is not known.
            word = cell if isinstance(cell, str) and not cell.isdecimal() else None
            if word is not None and (
                is_blank(word) or says_nothing(word) or row[left] == across[position]
            ):
                continue
            yield number, [row[left], across[position], cell, letters[position]]
