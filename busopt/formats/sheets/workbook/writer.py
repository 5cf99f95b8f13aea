"""Writes typed cells to an .xlsx workbook."""

import io
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats import writing
from busopt.formats.sheets.cells import from_text
from busopt.model.columns import DAY

LONGEST_TEXT = 32_767
_LAST_ROW = 1_048_575
#: With more rows than this, each goes to disk as soon as it is complete.
_ROWS_IN_MEMORY = 20_000
#: At 96 to the inch: A4 on its side, less its margins and some room for a printer's wider fonts.
_PIXELS_ACROSS = 930
_MOST_PAGE_BREAKS = 1023  # Excel's limit

#: A cell's style is some of these words.
_STYLES: dict[str, dict[str, Any]] = {
    "id": {"num_format": "@"},  # so that a 007 typed there stays 007
    "time": {"num_format": "[hh]:mm"},
    "money": {"num_format": "#,##0.00"},
    "percent": {"num_format": "0.000%"},
    "share": {"num_format": "0.0%"},
    "tenths": {"num_format": "#,##0.0"},
    "exact": {},  # every digit is kept
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"},
    "optional": {"font_color": "#1F3A5F", "bg_color": "#DCE6F2"},
    "title": {"bold": True, "font_size": 14},
    "bold": {"bold": True},
    "total": {"bold": True, "top": 1},
    "editable": {"bg_color": "#FFF8D6", "border": 1, "border_color": "#D9D9D9"},
    "alert": {"font_color": "#B00020"},
    "wrap": {"text_wrap": True, "valign": "top"},
    "left": {"align": "left"},
    "right": {"align": "right"},
    "indent": {"indent": 1},
}


class Book:
    def __init__(self, path: Path, workbook: Any) -> None:
        self.path, self.workbook = path, workbook
        self._formats: dict[str, Any] = {}

    def format(self, style: str) -> Any:
        if style not in self._formats:
            merged = {key: value for word in style.split() for key, value in _STYLES[word].items()}
            self._formats[style] = self.workbook.add_format(merged)
        return self._formats[style]


class Page:
    """A sheet that is filled from the top down."""

    def __init__(self, book: Book, name: str, columns: Sequence[tuple[float, str]]) -> None:
        """`columns` gives the width and the style of each."""
        self.book, self.sheet = book, book.workbook.add_worksheet(name)
        self.styles = [style for _, style in columns]
        self._widths = [width for width, _ in columns]
        #: The index of the next row.
        self.row = 0
        for index, (width, style) in enumerate(columns):
            blank = " ".join(word for word in style.split() if word != "editable")
            self.sheet.set_column(index, index, width, book.format(blank))
        self.sheet.set_paper(9)  # A4
        self.sheet.fit_to_pages(1, 0)

    def header(self, names: Iterable[str], optional: Iterable[str] = ()) -> None:
        """It stays in view, and is printed on every page. Names stand over their values."""
        for index, name in enumerate(names):
            words = self.styles[index].split()
            place = "indent" if "indent" in words else "" if "id" in words else "right"
            self.put(index, name, f"header {place}" + " optional" * (name in optional))
        self.sheet.repeat_rows(self.row)
        self.row += 1
        self.sheet.freeze_panes(self.row, 0)

    def add(self, values: Iterable[object], style: str = "") -> None:
        for index, value in enumerate(values):
            own = self.styles[index]
            if style:
                self.put(index, value, f"{own} {style}")
            # A blank that is left out still has the look of its column.
            elif (value is not None and value != "") or "editable" in own:
                self.put(index, value, own)
        self.row += 1

    def print_apart(self, breaks: Sequence[int], columns: int) -> None:
        """Print the first `columns` across a page on its side, with a new page at each break."""
        # Excel passes over the breaks of a sheet that is fitted to the page, so this one is scaled.
        pixels = sum(7 * width + 5 for width in self._widths[:columns])
        self.sheet.set_print_scale(min(max(int(100 * _PIXELS_ACROSS / pixels), 10), 100))
        self.sheet.set_landscape()
        self.sheet.set_h_pagebreaks(list(breaks[:_MOST_PAGE_BREAKS]))
        self.sheet.print_area(0, 0, max(self.row - 2, 0), columns - 1)

    def put(self, column: int, value: Any, style: str) -> None:
        sheet, row, form = self.sheet, self.row, self.book.format(style)
        if row > _LAST_ROW:
            raise InputError(f"{self.book.path}: the sheet {sheet.name} would have too many rows")
        if value is None or value == "":
            sheet.write_blank(row, column, None, form)
        elif isinstance(value, str):
            self._put_text(column, from_text(value, typed=True), form)
        elif "time" in style:
            sheet.write_number(row, column, value / DAY, form)
        elif "exact" in style and float(f"{value:.16g}") != value:
            # A plain number is saved to 16 digits, which is one too few for this one.
            sheet.write_formula(row, column, f"={value!r}".upper(), form, value)
        else:
            sheet.write_number(row, column, value, form)

    def _put_text(self, column: int, text: str, form: Any) -> None:
        if len(text) > LONGEST_TEXT:
            raise InputError(
                f"{self.book.path}: a cell holds {LONGEST_TEXT:,} characters, too few for "
                f"{brief(text)}"
            )
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own XML.
            self.sheet.write_rich_string(self.row, column, text[0], text[1], text[2:], form)
        else:
            self.sheet.write_string(self.row, column, text, form)

    def note(self, column: int, text: str) -> None:
        """A comment on a cell of the first row."""
        self.sheet.write_comment(0, column, text, {"width": 300, "height": 40 + len(text) // 2})


def width_for(texts: Iterable[str | None], least: int = 10) -> int:
    return min(max(least, max(map(len, filter(None, texts)), default=0) + 3), 45)


@contextmanager
def new_book(path: Path, rows: int) -> Iterator[Book]:
    """Yield a workbook to fill with about `rows` rows a sheet, then write it to `path`."""
    import xlsxwriter

    with writing.atomic(path) as temporary, tempfile.TemporaryDirectory() as scratch:
        packed = io.BytesIO()
        mode = "constant_memory" if rows > _ROWS_IN_MEMORY else "in_memory"
        workbook = xlsxwriter.Workbook(packed, {mode: True, "tmpdir": scratch})
        yield Book(path, workbook)
        try:
            workbook.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        temporary.write_bytes(packed.getbuffer())
