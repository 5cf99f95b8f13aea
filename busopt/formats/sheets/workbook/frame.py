"""Puts our cells into a frame: a workbook from XlsxWriter that has everything else.

Column A of the frame's first sheet has a sample of each style, with some text. That makes
XlsxWriter save the styles and a part for the strings, and shows which number it gave each style.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from busopt.formats.sheets.workbook.sheet_data import SheetData, Strings, rows_xml

_SHEET, _STRINGS = "xl/worksheets/sheet{}.xml", "xl/sharedStrings.xml"
_SAMPLE = re.compile(r'<c r="A\d+"(?: s="(\d+)")?')
_CELLS = re.compile(r"<sheetData/>|<sheetData>.*</sheetData>", re.DOTALL)
#: The usual level takes three times as long, to save a fifth of the size.
_COMPRESSION = 2
#: More cells may pass 2 GB. Some spreadsheets refuse the larger kind of zip, so it is not the rule.
_MOST_CELLS_IN_A_PLAIN_ZIP = 30_000_000


def filled(
    path: Path, frame: io.BytesIO, samples: Sequence[str], sheets: Sequence[SheetData]
) -> bytes:
    """The whole workbook. `samples` are the styles in the frame, and `path` is for errors."""
    packed, strings = io.BytesIO(), Strings(path)
    by_name = {_SHEET.format(number): data for number, data in enumerate(sheets, 1)}
    with (
        zipfile.ZipFile(frame) as empty,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION) as book,
    ):
        found = _SAMPLE.findall(empty.read(_SHEET.format(1)).decode())
        numbers = {style: int(number or 0) for style, number in zip(samples, found, strict=True)}
        for name in empty.namelist():
            if data := by_name.get(name):
                xml = _sheet(empty.read(name).decode(), data, rows_xml(data, numbers, strings))
                large = len(data.values) * len(data.defaults) > _MOST_CELLS_IN_A_PLAIN_ZIP
                _pack(book, name, xml, large)
            elif name != _STRINGS:
                _pack(book, name, [empty.read(name).decode()])
        _pack(book, _STRINGS, strings.xml())
    return packed.getvalue()


def _sheet(empty: str, data: SheetData, rows: Iterable[str]) -> Iterator[str]:
    before, after = _CELLS.split(empty)
    # Readers that stream a sheet, as pandas does, go by the extent that it states.
    yield re.sub(r'(?<=<dimension ref=")[^"]*', data.extent, before) + "<sheetData>"
    yield from rows
    yield "</sheetData>" + after


def _pack(book: zipfile.ZipFile, name: str, xml: Iterable[str], large: bool = False) -> None:
    with book.open(name, "w", force_zip64=large) as member:
        for piece in xml:
            member.write(piece.encode())
