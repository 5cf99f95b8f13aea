"""Tells whether a feed is still as it was, without reading it again."""

from pathlib import Path

from busopt.formats import files


def stamp(path: Path) -> tuple[tuple[int, int], ...]:
    """The size and time of a zip, or of each table of a folder, to which a plan may be added."""
    with files.reading(path):
        held = [*path.glob("*"), *path.glob("*/*")] if path.is_dir() else [path]
        tables = (p for p in sorted(held) if p == path or p.suffix.lower() == ".txt")
        return tuple((s.st_size, s.st_mtime_ns) for s in (p.stat() for p in tables if p.is_file()))
