"""A feed's file as it was written, so that some cells can change and all else keeps its bytes."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from busopt.formats import files
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.records import narrowed

_CELL = rb'(?:[ \t]*+"(?:[^"]++|"")*+"?+)?+[^,\r\n]*+'
_CELLS = re.compile(b",(%b)" % _CELL)
_ROWS = re.compile(rb"(?!\Z)%b(?:,%b)*+(?:\r\n?|\n|\Z)" % (_CELL, _CELL))
_NEEDS_QUOTES = re.compile(rb'[,"\n]')
_AT_A_TIME = 256


def form(feed: Feed, name: str) -> tuple[bytes, str | None]:
    """Its byte-order mark, and its encoding if that is UTF-16 or UTF-32."""
    first = next(feed.chunks(name), b"") if name in feed else b""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if first.startswith(mark := "\ufeff".encode(encoding)):
            return mark, encoding
    return codecs.BOM_UTF8 * first.startswith(codecs.BOM_UTF8), files.wide_encoding(first)


class Lines:
    """Wide text is edited as UTF-8. `spell` gives the bytes of a new text in any other."""

    def __init__(self, feed: Feed, name: str, spell: Callable[[str, bool], bytes]) -> None:
        self.feed, self.name, self._spell = feed, name, spell
        self._mark, self._wide = form(feed, name)
        # A new file is wide only if the feed is.
        if name not in feed and (own := form(feed, "trips.txt"))[1]:
            self._mark, self._wide = own if own == form(feed, "stop_times.txt") else (b"", None)
        self._end, self._open_ended = b"\n", False

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        """Each row with its line end, after the number that `records` gives it."""
        return enumerate(chain.from_iterable(self._rows()), 1)

    def _rows(self) -> Iterator[list[bytes]]:
        rest = b""
        for chunk in narrowed(self.feed, self.name) if self.name in self.feed else ():
            text = rest + chunk
            *rows, rest = (_ROWS.findall(text) if b'"' in text else text.splitlines(True)) or [b""]
            self._end = _end(rows[-1] if rows else rest) or self._end
            yield rows
        self._open_ended = bool(rest) and not _end(rest)
        yield [rest + self._end * self._open_ended] * bool(rest)

    def cell(self, text: str, quoted: bool = False) -> bytes:
        data = self._spell(text, bool(self._wide))
        return b'"%b"' % data.replace(b'"', b'""') if quoted or _NEEDS_QUOTES.search(data) else data

    def new(self, row: Iterable[str]) -> bytes:
        return b",".join(map(self.cell, row)) + self._end

    def changed(
        self, line: bytes, texts: Iterable[tuple[int, str]], added: range = range(0)
    ) -> bytes:
        """With `texts` at their positions, after blank cells have been `added`."""
        cells = _CELLS.findall(b"," + line)
        if added:
            cells += [b""] * (added.start - len(cells))
            cells[added.start : added.start] = [b""] * len(added)
        for at, text in texts:
            old = cells[at] if at < len(cells) else b""
            if old != text.encode() and table.as_text(self.feed, self.name, old) != text:
                cells += [b""] * (at + 1 - len(cells))
                cells[at] = self.cell(text, old.startswith(b'"'))
        return b",".join(cells) + _end(line)

    def encoded(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        yield self._mark
        coming = b"".join(islice(lines, _AT_A_TIME))
        while data := coming:
            if not (coming := b"".join(islice(lines, _AT_A_TIME))) and self._open_ended:
                data = data.removesuffix(self._end)
            yield data.decode().encode(self._wide) if self._wide else data


def _end(line: bytes) -> bytes:
    return line[len(line.rstrip(b"\r\n")) :]
