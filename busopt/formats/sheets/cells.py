"""A sheet of cells, from CSV or a workbook, and how text survives in a cell."""

import datetime
import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from busopt.errors import InputError
from busopt.formats.files import MOST_CELLS
from busopt.model.columns import MOST_ROWS


@dataclass(frozen=True)
class Fault:
    """Stands where a value should be, and says why there is none."""

    cause: str


Cell: TypeAlias = str | float | datetime.time | datetime.date | datetime.timedelta | Fault

# Titles, headers and totals come on top of the rows of data.
_MOST_LINES = MOST_ROWS + 100
_FORMULA = re.compile(r"'*[=+\-@]")
_PADDING = "".join(c for c in map(chr, range(0x3001)) if c.isspace()) + "\0\ufeff\u200b"


@dataclass
class Markup:
    """What a workbook says about a sheet besides its values. Rows count from 1, columns from 0."""

    #: First row, first column, last row, last column.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    #: The rows with a cell that is struck through.
    struck_rows: set[int] = field(default_factory=set)
    #: The rows and columns of the numbers that are shown as percentages.
    percentages: set[tuple[int, int]] = field(default_factory=set)
    #: By column: the unit that its number format shows, as in `0 "miles"`.
    units: dict[int, str] = field(default_factory=dict)


class Sheet:
    """The rows that are not blank, with their numbers as a spreadsheet shows them."""

    def __init__(
        self, place: str, rows: Iterable[tuple[int, list[Cell]]], separator: str | None = None
    ) -> None:
        self.place = place
        #: None in a workbook.
        self.separator = separator
        self.rows: list[list[Cell]] = []
        self.numbers: list[int] = []
        self.doubts: list[str] = []
        self.markup = Markup()
        #: By row number: the columns whose value is that of a merged cell above.
        self.merged_down: dict[int, set[int]] = {}
        cells = 0
        for number, row in rows:
            # The first cell nearly always settles it, and a call for each row would show.
            if (row and type(row[0]) is str and row[0].strip()) or not all(map(is_blank, row)):
                self.rows.append(row)
                self.numbers.append(number)
                cells += len(row)
                if cells > MOST_CELLS or len(self.rows) > _MOST_LINES:
                    raise InputError(
                        f"{place}: is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} "
                        "cells; split it"
                    )

    def copy(self) -> "Sheet":
        """For a trial, since reading a table pads its rows and fills its merged cells."""
        rows = zip(self.numbers, map(list, self.rows), strict=True)
        other = Sheet(self.place, rows, self.separator)
        other.doubts, other.markup = list(self.doubts), self.markup
        return other

    def fill_merged(self, below: int) -> None:
        """Give a merged value, if it begins `below` that row, to every row under it.

        Only a number or a time spreads sideways: text that does so is a heading or a remark.
        """
        work = 0
        for top, left, bottom, right in self.markup.merged:
            first, stop = bisect_left(self.numbers, top), bisect_right(self.numbers, bottom)
            if top <= below or first == stop or self.numbers[first] != top:
                continue
            if left < len(self.rows[first]) and not is_blank(value := self.rows[first][left]):
                width = 1 if isinstance(value, str) else right + 1 - left
                if (work := work + (stop - first) * (left + width)) > 10 * MOST_CELLS:
                    raise InputError(f"{self.place}: has too many merged cells; unmerge them")
                for row in self.rows[first:stop]:
                    row += [""] * (left + width - len(row))
                    row[left : left + width] = [value] * width
                for number in self.numbers[first + 1 : stop]:
                    self.merged_down.setdefault(number, set()).update(range(left, left + width))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (not cell or cell.isspace())


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int | None:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        return None
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters))) - 1


def to_text(cell: Cell) -> str:
    """What the cell says, trimmed and with composed accents. It undoes `from_text`."""
    if isinstance(cell, Fault):
        return ""
    if not isinstance(cell, str):
        return str(cell).removesuffix(".0")
    text = cell.strip(_PADDING)
    if text.startswith("'") and text.endswith("'") and _is_untidy(text):
        return text[1:-1]
    text = unicodedata.normalize("NFC", text)
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def from_text(text: str, *, typed: bool) -> str:
    """`text` as a cell that `to_text` reads back exactly, and no spreadsheet runs as a formula.

    A `typed` cell is known to be text, as in a workbook; in CSV only an apostrophe can say so.
    """
    if _is_untidy(text):
        return f"'{text}'"
    if _FORMULA.match(text) and (text.startswith("'") or not typed):
        return f"'{text}"
    return text


def texts(cells: Sequence[Cell]) -> list[str]:
    """`to_text` of each. Most columns are plain ASCII, which needs only trimming."""
    words = [cell for cell in cells if isinstance(cell, str)]
    joined = "".join(words)
    if len(words) == len(cells) and joined.isascii() and "'" not in joined and "\0" not in joined:
        return list(map(str.strip, words))
    return list(map(to_text, cells))


def lost_zeros(names: Iterable[str], ids: Sequence[str]) -> dict[str, str]:
    """A spreadsheet turns 007 into 7. The id of each such name, if only one can be meant."""
    lost = set(names).difference(ids, [""])
    meant: dict[str, list[str]] = {}
    for known in ids if lost else ():
        if re.fullmatch("0[0-9]+", known) and (short := known.lstrip("0") or "0") in lost:
            meant.setdefault(short, []).append(known)
    return {short: known[0] for short, known in meant.items() if len(known) == 1}


def _is_untidy(text: str) -> bool:
    core = text.strip("'")
    return core != core.strip(_PADDING) or not unicodedata.is_normalized("NFC", core)
