"""Reads the sheets of an .xlsx, .xls or .ods workbook."""

import datetime
import importlib.util
import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from busopt.common.spelling import shown
from busopt.errors import InputError
from busopt.formats import files
from busopt.formats.sheets.cells import Cell, Sheet
from busopt.formats.sheets.workbook import archive, child

_TOO_LARGE = (
    f"takes too much memory to read; the limit is {files.MOST_CELLS:,} cells a sheet, counting "
    "the blank ones between them. Is there a stray cell far from the table? Ctrl+End finds it"
)
_BROKEN_PIPE = (OSError, EOFError, pickle.UnpicklingError)

#: Puts a question to a `child.BookReader`, and returns a function that waits for the answer.
_Ask: TypeAlias = Callable[[Any], Callable[[], Any]]


class Workbook:
    def __init__(self, path: Path, data: bytes, ask: _Ask | None) -> None:
        """`ask` reaches a child process. Without one, calamine runs in this process."""
        self._path, self._data, self._in_process = path, data, ask is None
        book = child.BookReader(data, files.MOST_CELLS)
        self._ask: _Ask = ask or (lambda name: partial(book.answer, name))
        hidden: dict[str, bool] = _answer(str(path), self._ask(None))
        self.names, self.hidden = list(hidden), {name for name in hidden if hidden[name]}

    def sheet(self, name: str) -> Sheet:
        place = f"{self._path}, sheet {shown(name)}"
        pending = self._ask(name)  # a child works on it meanwhile
        try:
            found = archive.inspect(place, self._data, name, always=self._in_process)
        except InputError:
            if not self._in_process:
                with suppress(*_BROKEN_PIPE):
                    pending()  # or it would pass for the answer about the next sheet
            raise
        if found.extent > files.MOST_CELLS and self._in_process:
            raise InputError(f"{place}: {_TOO_LARGE}")
        (top, left), rows, merged = _answer(place, pending)
        margin: list[Cell] = [""] * left
        numbered = {top + n: [*margin, *row] if left else row for n, row in enumerate(rows, 1)}
        for row in numbered.values():
            # True equals 1, and would pass for a number.
            if bool in map(type, row):
                row[:] = [str(cell).upper() if isinstance(cell, bool) else cell for cell in row]
        for (number, column), cell in (found.midnights | found.faults).items():
            row = numbered.setdefault(number, [])
            row += [""] * (column + 1 - len(row))
            if (number, column) in found.faults or isinstance(row[column], datetime.time):
                row[column] = cell
        sheet = Sheet(place, sorted(numbered.items()))
        sheet.markup = found.markup
        if not found.markup.merged:  # as in the old .xls, which has no XML
            sheet.markup.merged = [(a + 1, b, c + 1, d) for (a, b), (c, d) in merged]
        if name in self.hidden:
            sheet.doubts.append(f"{place}: is hidden, but was read; if it is out of use, delete it")
        return sheet


def _answer(place: str, pending: Callable[[], Any]) -> Any:
    try:
        answer = pending()
    except _BROKEN_PIPE:
        answer = "limit"
    if isinstance(answer, str) and "limit" in answer:
        raise InputError(f"{place}: {_TOO_LARGE}")
    if isinstance(answer, str):
        raise InputError(
            f"{place}: cannot be read as a workbook; it may be damaged, locked with a "
            f"password, or another kind of file ({shown(answer)}). Open it in a spreadsheet, "
            "and save it as .xlsx"
        )
    return answer


@contextmanager
def opened(path: Path) -> Iterator[Workbook]:
    data = files.read_bytes(path)
    archive.require_small(path, data)
    package = importlib.util.find_spec("python_calamine")
    if package is None or package.origin is None:
        raise InputError(f"{path}: reading a workbook needs python-calamine; install it with pip")
    with ExitStack() as stack:
        ask = None
        # Embedded or frozen, `sys.executable` is the host program, which must not be started.
        python = re.match(r"(?i)python|pypy", Path(sys.executable or "").name)
        if python and not getattr(sys, "frozen", False):
            with suppress(*_BROKEN_PIPE):
                ask = stack.enter_context(_child(str(Path(package.origin).parents[1]), data))
        yield Workbook(path, data, ask)


@contextmanager
def _child(location: str, data: bytes) -> Iterator[_Ask]:
    process = subprocess.Popen(
        [sys.executable, "-S", "-P", child.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # a terminal's Ctrl-C is for the caller alone
    )

    def ask(question: object) -> Callable[[], Any]:
        assert process.stdin and process.stdout
        with suppress(OSError):  # the missing answer will show it
            pickle.dump(question, process.stdin)
            process.stdin.flush()
        return partial(pickle.load, process.stdout)

    try:
        ask(location)()
        assert process.stdin
        pickle.dump((data, files.MOST_CELLS), process.stdin)
        yield ask
    finally:
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
