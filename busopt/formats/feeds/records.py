"""Splits a feed's file into rows and cells, a megabyte at a time and without a loop over them."""

import codecs
import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from busopt.errors import InputError
from busopt.formats import files
from busopt.formats.feeds.archive import Feed
from busopt.tables import Ints

LONGEST_ROW = 1_000_000
_LARGE, _AHEAD = 10_000_000, 2  # bytes, and chunks
_COMMA, _NEWLINE, _RETURN, _QUOTE = b',\n\r"'
_QUOTED = re.compile(rb'(?<![^,\n])[ \t]*+("(?:[^"]++|"")*+)("?)')
_CELL_END = re.compile(rb"[ \t]*[,\n]")


class Records(NamedTuple):
    """Some whole rows, none of them an empty line."""

    data: NDArray[np.uint8]
    #: Cell `c` lies between `marks[c]` and `marks[c + 1]`, with neither.
    marks: Ints
    #: Of each row: its first cell, how many it has, and its number as a spreadsheet shows it.
    first: Ints
    width: Ints
    number: Ints


def records(feed: Feed, name: str) -> Iterator[Records]:
    rest, done = b"", 0
    for chunk in _lines(feed, name):
        text = rest + chunk
        data = np.frombuffer(text, np.uint8)
        marks = np.flatnonzero((data == _COMMA) | (data == _NEWLINE))
        if b'"' in text:
            quotes, stray = _quotes(text, data)
            inside = np.zeros(len(data), bool)
            inside[quotes] = True
            marks = marks[~np.logical_xor.accumulate(inside)[marks]]
            if stray is not None:
                row = done + 1 + int((data[marks[marks < stray]] == _NEWLINE).sum())
                raise _unpaired(feed, name, row)
        ends = np.flatnonzero(data[marks] == _NEWLINE) + 1
        marks = np.append(-1, marks)
        rest = text[marks[ends[-1]] + 1 :] if len(ends) else text
        first = np.append(0, ends)[:-1]
        filled = np.flatnonzero(marks[ends] - marks[first] > 1)
        if len(filled):
            yield Records(data, marks, first[filled], (ends - first)[filled], done + 1 + filled)
        done += len(ends)
        if len(rest) > LONGEST_ROW:
            break
    if b'"' in rest:
        raise _unpaired(feed, name, done + 1)
    if rest:
        raise InputError(f"{feed.place(name, done + 1)}: is over a megabyte long; is it a table?")


def read_ahead(feed: Feed, name: str) -> Iterator[Records]:
    """`records`, with the next ones of a large file unpacked and split on another thread."""
    found = records(feed, name)
    if name not in feed or feed.size(name) < _LARGE:
        yield from found
        return
    with ThreadPoolExecutor(1) as pool:
        coming = deque(pool.submit(lambda: next(found, None)) for _ in range(_AHEAD))
        while held := coming.popleft().result():
            coming.append(pool.submit(lambda: next(found, None)))
            yield held


def _unpaired(feed: Feed, name: str, row: int) -> InputError:
    return InputError(f'{feed.place(name, row)}: has a quote (") that does not pair up; correct it')


def _quotes(text: bytes, data: NDArray[np.uint8]) -> tuple[Ints, int | None]:
    """Those that open and close cells, in turn; and the first that would swallow other rows."""
    quotes = np.flatnonzero(data == _QUOTE)
    padded = np.append(data, np.uint8(_NEWLINE))
    beside = np.append(padded[quotes[0::2] - 1], padded[quotes[1::2] + 1])
    if ((beside == _COMMA) | (beside == _NEWLINE) | (beside == _QUOTE)).all():
        return quotes, None
    # Some stand inside a cell, as in 5" or `"Old" Road`, or after a space.
    found: list[int] = []
    for cell in _QUOTED.finditer(text):
        found += [cell.start(1), cell.start(2)] if cell[2] else [cell.start(1)]
        swallows = b"\n" in cell[1] and not _CELL_END.match(text, cell.end())
        if swallows and text.find(b"\n", cell.end()) >= 0:  # else its end is yet to come
            return np.array(found, np.int64), cell.start(1)
    return np.array(found, np.int64), None


def _lines(feed: Feed, name: str) -> Iterator[bytes]:
    """Without a byte-order mark, and with a line feed alone at the end of every line."""
    held = b""
    for chunk in narrowed(feed, name):
        if b"\0" in chunk:
            raise InputError(f"{feed.place(name)}: is not text; export the feed again")
        chunk, held = held + chunk, b"\r" * chunk.endswith(b"\r")
        yield _without_returns(chunk.removesuffix(held))
    yield b"\n"


def _without_returns(chunk: bytes) -> bytes:
    if b"\r" not in chunk:
        return chunk
    data = np.frombuffer(chunk, np.uint8)
    if chunk[-1] != _RETURN and (data[1:][data[:-1] == _RETURN] == _NEWLINE).all():
        return chunk.replace(b"\r", b"")  # several times faster
    return chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def narrowed(feed: Feed, name: str) -> Iterator[bytes]:
    """Without a byte-order mark, and as UTF-8 if it is wider."""
    chunks = feed.chunks(name)
    first = next(chunks, b"")
    if not (encoding := files.wide_encoding(first)):
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield decoder.decode(first).encode()
        yield from (decoder.decode(chunk).encode() for chunk in chunks)
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(
            f"{feed.place(name)}: is damaged {encoding.upper()} text; save it as UTF-8"
        ) from None
