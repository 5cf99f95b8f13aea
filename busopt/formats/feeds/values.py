"""What the cells of a feed hold: times, numbers, and the ids of another file's rows."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from busopt.formats.feeds.table import Batch, Cells
from busopt.tables import Floats, Ints

BLANK = -1
NO_TIME = "is not a time; write it as 07:30:00, or as 25:10:00 after midnight"
_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:\.0*)?)?", re.ASCII)
_WHOLE = re.compile(r"\+?(\d{1,15})(?:\.0*)?", re.ASCII)
_ZERO, _COLON = b"0:"
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LONGEST_HASHED = 128


def to_seconds(text: str) -> int | None:
    """From the start of the service day. None if it is no time."""
    found = _TIME.fullmatch(text)
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else None


def to_time(seconds: int) -> str:
    """As GTFS writes it. Hours run on past 24."""
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def to_whole(text: str) -> int | None:
    return int(found[1]) if (found := _WHOLE.fullmatch(text)) else None


def to_number(text: str | bytes) -> float:
    """NaN if it is none."""
    with suppress(ValueError):
        return float(text) if math.isfinite(float(text)) else math.nan
    return math.nan


def _grid(cells: Cells) -> NDArray[np.uint8]:
    return cells.view(np.uint8).reshape(len(cells), cells.itemsize)


def seconds(batch: Batch, column: str) -> Ints:
    """`BLANK` where there is no time."""
    cells = batch.cells(column)
    words = cells.astype("S8").view("<u8")
    short = (words >> np.uint64(8)) & np.uint64(255) == _COLON
    words = np.where(short, words << np.uint64(8) | np.uint64(_ZERO), words)
    grid = words.view(np.uint8).reshape(-1, 8).T - np.uint8(_ZERO)
    plain = (grid[2] == _COLON - _ZERO) & (grid[5] == _COLON - _ZERO)
    plain &= _grid(cells)[:, 7] * short == 0
    if cells.itemsize > 8:
        plain &= _grid(cells)[:, 8] == 0
    found = np.zeros(len(cells), np.int64)
    for at, base in ((0, 10), (1, 10), (3, 6), (4, 10), (6, 6), (7, 10)):
        plain &= grid[at] < base
        found = found * base + grid[at]
    blank = _grid(cells)[:, 0] == 0
    found[blank] = BLANK
    return _one_by_one(batch, column, found, np.flatnonzero(~plain & ~blank), to_seconds, NO_TIME)


def wholes(batch: Batch, column: str) -> Ints:
    """Every cell must have one."""
    grid = _grid(batch.cells(column))
    found, plain = np.zeros(len(grid), np.int64), grid[:, 0] > 0
    for at, codes in enumerate(grid.T[:16]):
        if not (used := codes > 0).any():
            break
        digits = codes - np.uint8(_ZERO)
        plain &= ~used | (digits < 10) & (at < 15)
        found = np.where(used, found * 10 + digits, found)
    cause = "is not a whole number; correct it"
    return _one_by_one(batch, column, found, np.flatnonzero(~plain), to_whole, cause)


def _one_by_one(
    batch: Batch, column: str, found: Ints, odd: Ints, parse: Callable[[str], int | None], why: str
) -> Ints:
    texts = batch.take(odd).texts(column)
    parsed = {text: parse(text) for text in dict.fromkeys(texts)}
    for text in (text for text, value in parsed.items() if value is None):
        raise batch.fault(int(odd[texts.index(text)]), column, why)
    found[odd] = [parsed[text] or 0 for text in texts]
    return found


def numbers(batch: Batch, column: str) -> Floats:
    """NaN where there is none."""
    cells = batch.cells(column)
    found, filled = np.full(len(cells), np.nan), _grid(cells)[:, 0] > 0
    texts = cells[filled].tolist()
    try:
        found[filled] = np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        found[filled] = list(map(to_number, texts))
    return np.where(np.isfinite(found), found, np.nan)


class Index:
    """Finds millions of cells among some ids, by a hash that is then checked."""

    def __init__(self, ids: Sequence[str]) -> None:
        self._positions = {name: position for position, name in enumerate(ids)}
        encoded = [b if len(b := name.encode()) <= _LONGEST_HASHED else b"\0\1" for name in ids]
        width = -(-max(map(len, encoded), default=1) // 8) * 8 or 8
        self._cells = np.array([*encoded, b"\0\1"], f"S{width}")  # no cell has a NUL
        hashes = _hashes(self._cells)
        self._order = np.argsort(hashes)
        self._hashes = hashes[self._order]

    def find(self, batch: Batch, column: str) -> Ints:
        """The position of each cell among the ids, or -1."""
        cells = batch.cells(column)
        hashes, first, inverse = np.unique(_hashes(cells), return_index=True, return_inverse=True)
        found = self._order[np.searchsorted(self._hashes[:-1], hashes)]
        missed = np.flatnonzero(self._cells[found] != cells[first])
        found[missed] = self._slowly(batch, cells[first[missed]])
        found = found[inverse]
        clashes = np.flatnonzero((_words(cells) != _words(cells)[first[inverse]]).any(axis=1))
        found[clashes] = self._slowly(batch, cells[clashes])
        return np.asarray(found, np.int64)

    def _slowly(self, batch: Batch, cells: Cells) -> list[int]:
        return [self._positions.get(batch.decoded(cell), -1) for cell in cells.tolist()]


def _words(cells: Cells) -> NDArray[np.uint64]:
    return cells.view(np.uint64).reshape(len(cells), cells.itemsize // 8)


def _hashes(cells: Cells) -> NDArray[np.uint64]:
    """The last word goes in first, so the padding makes no difference."""
    hashes = np.zeros(len(cells), np.uint64)
    for word in _words(cells).T[_LONGEST_HASHED // 8 - 1 :: -1]:
        hashes = (hashes ^ hashes >> np.uint64(29) ^ word) * _MIXER
    return hashes
