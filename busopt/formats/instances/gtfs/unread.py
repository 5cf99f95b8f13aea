"""What a feed holds that has no effect on the plan, though it may be meant to."""

from collections.abc import Sequence
from pathlib import Path

from busopt.common.spelling import listed, shown, squash
from busopt.formats.feeds.archive import Feed
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.instances.tables.sources import table_files

#: A feed is whole without one of these, but has other trips or distances.
_OPTIONAL = ("calendar", "calendar_dates", "frequencies", "shapes")


def doubt_unread(feed: Feed, overlays: Sequence[Path], notes: Notes) -> None:
    """Misnamed files, and tables in the feed's folder."""
    lacking = {squash(stem): f"{stem}.txt" for stem in _OPTIONAL if f"{stem}.txt" not in feed}
    for name in feed.names:
        if meant := lacking.get(squash(name.partition(".")[0])):
            notes.doubt(f"{shown(name)} was not read; to have it count, name it {meant}")
    folder, named = feed.path, {path.resolve() for path in overlays}
    if folder.is_dir() and folder.resolve() not in named:
        held = sorted(p for p in table_files(folder) if p.is_file() and p.resolve() not in named)
        if held:
            names = listed(path.name for path in held)
            notes.doubt(f"was read as a feed, without {names}; to use them, add --with {held[0]}")
