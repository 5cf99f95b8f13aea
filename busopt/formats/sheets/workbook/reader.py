"""Reads the sheets of an .xlsx, .xls or .ods workbook."""

import importlib.util
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from busopt.common.spelling import shown
from busopt.errors import InputError
from busopt.formats import files
from busopt.formats.sheets.cells import Cell, Sheet
from busopt.formats.sheets.workbook import archive

_TOO_LARGE = (
    f"takes too much memory to read; the limit is {files.MOST_CELLS:,} cells a sheet, counting "
    "the blank ones between them. Is there a stray cell far from the table? Ctrl+End finds it"
)


class Workbook:
    """Our end of the conversation with `child`."""

    def __init__(self, path: Path, data: bytes, child: "subprocess.Popen[bytes]") -> None:
        self._path, self._data, self._child = path, data, child
        package = importlib.util.find_spec("python_calamine")
        if package is None or package.origin is None:
            raise InputError(f"{path}: reading a workbook needs the package python-calamine")
        location = str(Path(package.origin).parents[1])
        self.names: list[str] = self._ask(str(path), (location, data, files.MOST_CELLS))

    def sheet(self, name: str) -> Sheet:
        place = f"{self._path}, sheet {shown(name)}"
        (top, left), rows = self._ask(place, name)
        margin: list[Cell] = [""] * left
        numbered = {top + n: [*margin, *row] if left else row for n, row in enumerate(rows, 1)}
        for row in numbered.values():
            # True equals 1, and would pass for a number.
            if bool in map(type, row):
                row[:] = [str(cell).upper() if isinstance(cell, bool) else cell for cell in row]
        for number, column, fault in archive.faults(place, self._data, name):
            row = numbered.setdefault(number, [])
            row += [""] * (column + 1 - len(row))
            row[column] = fault
        return Sheet(place, sorted(numbered.items()))

    def _ask(self, place: str, question: object) -> Any:
        assert self._child.stdin and self._child.stdout
        try:
            pickle.dump(question, self._child.stdin)
            self._child.stdin.flush()
            answer = pickle.load(self._child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise InputError(f"{place}: {_TOO_LARGE}") from None
        if isinstance(answer, str) and "limit" in answer:
            raise InputError(f"{place}: {_TOO_LARGE}")
        if isinstance(answer, str):
            raise InputError(
                f"{place}: cannot be read as a workbook; it may be damaged, locked with a "
                f"password, or another kind of file ({shown(answer)})"
            )
        return answer


@contextmanager
def opened(path: Path) -> Iterator[Workbook]:
    data = files.read_bytes(path)
    archive.require_small(path, data)
    child = subprocess.Popen(
        [sys.executable, "-S", "-P", str(Path(__file__).with_name("child.py"))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # a terminal's Ctrl-C is for the caller alone
    )
    try:
        yield Workbook(path, data, child)
    finally:
        child.kill()
        child.wait()
        for pipe in filter(None, (child.stdin, child.stdout)):
            with suppress(OSError):
                pipe.close()
