"""Prints, whatever the text, the terminal's encoding or the state of the pipe."""

import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TextIO

from busopt.common.direction import CLOSE, ISOLATE, OPEN, UNMARKED, isolated_in
from busopt.errors import InputError

# Control codes, line separators and the marks that reverse the direction of text.
_UNSAFE = re.compile(ISOLATE + "|[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_PLAIN = str.maketrans({"–": "-", "×": "x", "’": "'", "→": "->", "·": "|"}) | UNMARKED


def harmless(text: str) -> str:
    """Shows control codes as escapes, so that an id cannot drive the terminal. An isolate that
    is closed again turns nothing outside it, and stays."""
    return _UNSAFE.sub(
        lambda found: OPEN + harmless(found[1]) + CLOSE if found[1] else ascii(found[0])[1:-1], text
    )


def out(lines: Iterable[str]) -> None:
    """Results. A reader that has gone away is not an error; a full disk is."""
    try:
        _write(sys.stdout, _joined(lines))
    except BrokenPipeError:
        pass
    except OSError as problem:
        raise InputError(f"cannot write to standard output: {problem.strerror}") from None


def note(*lines: str) -> None:
    raw(_joined(map(isolated_in, lines)))


def warn(message: str) -> None:
    note(f"warning: {' '.join(message.splitlines())}")


def error(message: str) -> None:
    note(*(f"error: {line}" for line in message.split("\n")))


def raw(text: str) -> None:
    """To standard error, where a failure has nowhere to be reported."""
    with suppress(OSError):
        _write(sys.stderr, text)


def columns(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Lines up cells. `align` has a `<` or a `>` for each column."""
    cells = [[harmless(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        space = " " * (width - _width(cell))
        return cell + space if side == "<" else space + cell

    return ["  ".join(map(padded, row, widths, align)).rstrip() for row in cells]


def indented(items: Sequence[str], most: int, where: str) -> list[str]:
    """A list, cut short with a pointer to `where` the rest can be had."""
    if len(items) > most + 1:
        items = [*items[:most], f"and {len(items) - most:,} more; {where}"]
    return [f"  {item}" for item in items]


def _width(text: str) -> int:
    text = text.translate(UNMARKED)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(bool(unicodedata.combining(letter)) for letter in text)


def _joined(lines: Iterable[str]) -> str:
    return "".join(f"{harmless(line)}\n" for line in lines)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(_PLAIN)
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes again at exit, and would report the same failure with a traceback.
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
