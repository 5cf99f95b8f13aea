"""What calamine does not tell about a zipped workbook: its size, and its cells without a value.

Calamine gives a blank for an error such as #N/A, and a blank can mean "no limit".
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from busopt.common.spelling import shown
from busopt.errors import InputError
from busopt.formats.sheets.cells import Fault

MOST_UNPACKED = 500_000_000
_MOST_FAULTS, _MOST_COLUMNS, _MOST_INDEX_BYTES = 1_000_000, 16_384, 10_000_000
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    ValueError,
)
_CELL = re.compile(
    rb"<c\b(?P<attributes>[^<>]*+)(?<!/)>"
    rb"(?P<formula><f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>))?(?:<v>(?P<value>[^<]*+))?"
)
_UNSAVED = Fault(
    "holds a formula whose result was never saved; open the workbook in a spreadsheet and save it"
)


def require_small(path: Path, data: bytes) -> None:
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except _DAMAGE:
        return  # calamine says what it is
    if size > MOST_UNPACKED:
        raise InputError(
            f"{path}: unpacks to {size // 10**6:,} MB, over the limit of "
            f"{MOST_UNPACKED // 10**6} MB"
        )


def faults(place: str, data: bytes, sheet: str) -> list[tuple[int, int, Fault]]:
    """The row number, column index and cause of each such cell of an .xlsx or .ods sheet."""
    if not data.startswith(b"PK"):
        return []
    found = []
    try:
        book = zipfile.ZipFile(io.BytesIO(data))
        if "xl/workbook.xml" in book.namelist():
            scan = _in_xlsx(book, sheet)
        else:
            scan = _in_ods(book, sheet) if "content.xml" in book.namelist() else iter(())
        work = 0
        for number, column, fault in scan:
            found.append((number, column, fault))
            work += 1 + column // 100
            if work > _MOST_FAULTS or column >= _MOST_COLUMNS:
                raise ValueError("too many cells have errors")
    except _DAMAGE as error:
        raise InputError(f"{place}: the workbook is damaged ({shown(str(error))})") from None
    return found


def _error(text: str) -> Fault:
    return Fault(f"holds the spreadsheet error {shown(text)}".rstrip())


def _attribute(element: ElementTree.Element, name: str, default: str = "") -> str:
    """In any namespace."""
    return next((v for k, v in element.items() if k.rpartition("}")[2] == name), default)


def _member(book: zipfile.ZipFile, name: str, most: int = MOST_UNPACKED) -> bytes:
    """The stated size bounds the work, even if it is a lie."""
    with book.open(name) as member:
        return member.read(min(book.getinfo(name).file_size, most))


def _in_xlsx(book: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, Fault]]:
    index, links = (
        ElementTree.fromstring(_member(book, name, _MOST_INDEX_BYTES))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    ids = [_attribute(e, "id") for e in index.iterfind(".//{*}sheet") if e.get("name") == sheet]
    targets = [link.get("Target", "") for link in links if link.get("Id") in ids]
    if not targets:
        return
    xml = _member(book, "xl/" + targets[0].removeprefix("/").removeprefix("xl/"))
    if not any(sign in xml for sign in (b't="e"', b"<f>", b"<f ")):
        return
    for cell in _CELL.finditer(xml):
        attributes = cell["attributes"]
        failed = b't="e"' in attributes
        unsaved = cell["formula"] and not cell["value"] and b'tr"' not in attributes
        if (failed or unsaved) and (at := re.search(rb'\br="([A-Z]{1,3})(\d{1,7})"', attributes)):
            column = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(at[1]))) - 1
            text = (cell["value"] or b"").decode(errors="replace")
            yield int(at[2]), column, _error(text) if failed else _UNSAVED


def _in_ods(book: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, Fault]]:
    xml = _member(book, "content.xml")
    if b'value-type="error"' not in xml:
        return
    inside, number = False, 1
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if (event, tag) == ("start", "table"):
            inside, number = _attribute(element, "name") == sheet, 1
        elif (event, tag) == ("end", "table-row"):
            column, height = 0, int(_attribute(element, "number-rows-repeated", "1"))
            for cell in element if inside else ():
                width = int(_attribute(cell, "number-columns-repeated", "1"))
                if any(k.endswith("value-type") and v == "error" for k, v in cell.items()):
                    fault = _error("".join(cell.itertext()))
                    for row in range(number, number + height):
                        yield from ((row, column + n, fault) for n in range(width))
                column += max(width, 0)
            number += height
            element.clear()
