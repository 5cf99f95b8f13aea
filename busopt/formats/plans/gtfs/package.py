"""A feed with changes to some of its files, and the zip that holds the outcome."""

import zipfile
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from busopt.common.spelling import listed
from busopt.errors import InputError
from busopt.formats import writing
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.values import to_time
from busopt.formats.sheets.delimited import to_csv

#: Three times as fast as zlib's default, for a zip that is a fifth larger.
_COMPRESSION = 3
#: Past 2 GB a member needs the long form of zip, and that must be chosen before it is written.
_LARGE = 1_000_000_000
_OF_A_FEED = (".txt", ".geojson")


class FeedFile:
    """A file held whole. Columns go by their names in lower case, and one it lacks is blank."""

    def __init__(self, feed: Feed, name: str) -> None:
        self.name, self.changed = name, False
        rows = table.rows(feed, name)
        #: With its capitals, which TODS and agencies' own columns have.
        self.header = next(rows, [])
        self.columns = list(map(str.lower, self.header))
        self.rows = [row + [""] * (len(self.columns) - len(row)) for row in rows]

    def __getitem__(self, column: str) -> list[str]:
        if column not in self.columns:
            return [""] * len(self.rows)
        at = self.columns.index(column)
        return [row[at] for row in self.rows]

    def __setitem__(self, column: str, texts: list[str]) -> None:
        if texts != self[column]:
            at, self.changed = self._position(column), True
            for row, text in zip(self.rows, texts, strict=True):
                row[at] = text

    def _position(self, column: str) -> int:
        if column.lower() not in self.columns:
            for row in self.rows:
                row.insert(len(self.columns), "")
            self.columns.append(column.lower())
            self.header.append(column)
        return self.columns.index(column.lower())

    def replace(self, rows: list[list[str]]) -> None:
        self.changed |= rows != self.rows
        self.rows = rows

    def drop(self, unwanted: Iterable[bool]) -> None:
        self.replace([row for row, goes in zip(self.rows, unwanted, strict=True) if not goes])

    def add(self, columns: str, rows: Iterable[Sequence[object]]) -> None:
        """`columns` names the cells of each row, with spaces between."""
        if not (rows := list(rows)):
            return
        positions, self.changed = list(map(self._position, columns.split())), True
        for cells in rows:
            row = [""] * len(self.columns)
            for at, cell in zip(positions, cells, strict=True):
                row[at] = str(cell)
            self.rows.append(row)

    def chunks(self) -> Iterator[bytes]:
        yield to_csv([self.header, *self.rows], "\n").encode()


class Package:
    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._sheets: dict[str, FeedFile] = {}
        #: Files that are made as they are written, since they may be too large to hold.
        self.streams: dict[str, Iterable[bytes]] = {}
        #: None of those has grown by a larger factor.
        self.growth = 1
        #: What was changed, beyond the block_ids and the new TODS rows.
        self.remarks: list[str] = []

    def __getitem__(self, name: str) -> FeedFile:
        if name not in self._sheets:
            self._sheets[name] = FeedFile(self.feed, name)
        return self._sheets[name]

    def headers(self) -> Mapping[str, list[str]]:
        """Of the files that are tables. A feed may also hold prose, such as a licence."""
        found = {}
        for name in (name for name in self.feed.names if name.endswith(".txt")):
            with suppress(InputError):
                found[name] = table.header(self.feed, name)
        return found

    def _own_files(self) -> list[str]:
        """A folder may also hold earlier plans, with the drivers' names and pay."""
        names = self.feed.names
        others = [name for name in names if not name.lower().endswith(_OF_A_FEED)]
        if not others or not self.feed.path.is_dir():
            return names
        self.remarks.append(
            f"has only the folder's .txt and .geojson files, not {listed(others, 5)}"
        )
        return [name for name in names if name not in others]

    def save(self, path: Path) -> None:
        """A file that has lost all of its rows is left out, as GTFS has no empty files."""
        files: dict[str, Iterable[bytes]] = {n: self.feed.chunks(n) for n in self._own_files()}
        for name, sheet in self._sheets.items():
            if sheet.changed and sheet.rows:
                files[name] = sheet.chunks()
            elif sheet.changed:
                files.pop(name, None)
        with (
            writing.atomic(path) as temporary,
            zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, True, _COMPRESSION) as archive,
        ):
            for name, chunks in (files | self.streams).items():
                growth = self.growth if name in self.streams else 1
                large = name in self.feed and self.feed.size(name) * growth > _LARGE
                with archive.open(name, "w", force_zip64=large) as member:
                    for chunk in chunks:
                        member.write(chunk)


@lru_cache(1 << 17)
def as_time(seconds: int) -> str:
    """GTFS has no times before the start of the service day."""
    return to_time(max(seconds, 0))


def unused(name: str, taken: Container[str]) -> str:
    """`name`, with a number after it if that is needed."""
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name}-{number}"
    return found
