"""CSV text, with any usual separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from busopt.errors import InputError
from busopt.formats import files
from busopt.formats.sheets.cells import Sheet

_SEPARATORS = ",;\t|"
_SAMPLE_CHARACTERS, _SAMPLE_ROWS, _SAMPLE_COLUMNS = 50_000, 30, 50


def read(path: Path, is_header: Callable[[str], object]) -> Sheet:
    """`is_header` knows the names of the columns, which show the separator best."""
    text = files.read_text(path)
    if declared := re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        present = [separator for separator in _SEPARATORS if separator in sample] or [","]
        separator = present[0]
        if len(present) > 1:
            separator = max(present, key=lambda one: _fit(sample, one, is_header))
    # Blank rows are not kept, but they would still take time.
    if text.count(separator) + text.count("\n") + text.count("\r") > 3 * files.MOST_CELLS:
        raise InputError(f"{path}: is over the limit of {files.MOST_CELLS:,} cells")
    return Sheet(str(path), _rows(path, text, separator), separator)


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[Any]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _fit(sample: str, separator: str, is_header: Callable[[str], object]) -> tuple[int, int, int]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows += islice((row for row in _reader(sample, separator, False) if row[1:]), _SAMPLE_ROWS)
    if not rows:
        return 0, 0, 0
    named = max(sum(bool(is_header(cell)) for cell in row[:_SAMPLE_COLUMNS]) for row in rows)
    width, count = Counter(map(len, rows)).most_common(1)[0]
    return named if named > 1 else 0, count, width


def _rows(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[Any]]]:
    """Strict, or an unclosed quote would swallow the rows after it."""
    number = 0
    try:
        for number, row in enumerate(_reader(text, separator, True), 1):
            if any(row):
                yield number, row
    except csv.Error as error:
        cause = "is too long" if "limit" in str(error) else 'has a quote (") that does not pair up'
        raise InputError(f"{path}, row {number + 1}: a cell {cause}") from None


def to_csv(rows: Iterable[Iterable[object]], line_end: str = "\r\n") -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(rows)
    return text.getvalue()
