"""The columns of services that decide nothing, but that a driver should see."""

import datetime
import math
from collections import Counter

from busopt.common.spelling import shown
from busopt.common.wording import brief, clock
from busopt.formats.instances.names import meanings
from busopt.formats.instances.tables.source_table import BY_FLAG, SourceTable
from busopt.formats.sheets.cells import Cell, column_letter, texts
from busopt.formats.sheets.grid import Heading
from busopt.formats.sheets.headers import unmarked
from busopt.formats.sheets.times import stated_moment
from busopt.model.columns import LABEL_MARK
from busopt.model.validation import may_name_a_label

MOST_LABELS = 30


def release_repeated_ids(table: SourceTable, given: list[str]) -> bool:
    """Under "Service" or "Trip" there is often the name of a route, which many rows share."""
    if table.ranks.get("id", 0) <= 0:
        return False
    ids = [name for name in given if name]
    if len(set(ids)) < len(ids):
        again = Counter(ids).most_common(1)[0][0]
        heading = table.release("id")
        table.keep_as_label.add(heading)
        table.doubt(
            heading,
            f"repeats {brief(again)}, so it is a label and not the id; each row is a service of "
            "its own, and they are numbered 1, 2, ...",
        )
    return "id" not in table.columns


def choose_labels(table: SourceTable, with_places: bool) -> None:
    """Numbers are left out, since they may be prices; and so is what was hidden."""
    roles = {f: h for f, h in table.columns.items() if table.schema[f].kind == "label"}
    others = [
        heading
        for heading in table.spare()
        if table.sort(heading) in ("text", "clock", "date")
        or heading in table.keep_as_label
        or _is_feed_id(table, heading.text)
        or unmarked(heading.text) != heading.text
    ]
    # Alone and without places, an origin is only a pick-up, and keeps its own name.
    if not with_places and not roles.keys() >= {"origin", "destination"}:
        lone = [
            field for field in roles if field != "route" and table.ranks[field] not in (0, BY_FLAG)
        ]
        others = sorted([*others, *map(table.release, lone)])
        roles = {field: heading for field, heading in roles.items() if field not in lone}
    table.labels = {field: roles[field] for field in table.schema if field in roles}
    for heading in others:
        if not table.is_hidden(heading) and len(table.labels) < MOST_LABELS:
            table.labels[_label_name(table, heading)] = heading


def read_labels(table: SourceTable) -> dict[str, list[str]]:
    labels = {}
    for name, heading in table.labels.items():
        cells = [row[heading.position] for row in table.rows]
        timed = table.sheet.separator is None and not {*map(type, cells)} <= {str, float}
        if any(words := texts([_shown(cell) for cell in cells] if timed else cells)):
            labels[name] = words
    return labels


def _is_feed_id(table: SourceTable, name: str) -> bool:
    """These labels are often numbers. The parts of a cut trip have `trip`."""
    return name in ("trip_id", "block_id") or (name == "trip" and "next" in table.columns)


def _label_name(table: SourceTable, heading: Heading) -> str:
    """One under which it is read as a label again, when it has been written out."""
    letter = column_letter(heading.position)
    name = shown(unmarked(heading.text)) or f"column {letter}"
    if name.casefold() in (unmarked(other).casefold() for other in table.labels):
        name = f"{name} {letter}"
    fields = (named.field for named in meanings("services", name, foreign=False))
    clashes = any(table.schema[field].kind != "label" for field in fields)
    clashes &= not _is_feed_id(table, name)
    marked = clashes or unmarked(heading.text) != heading.text or heading in table.keep_as_label
    return name + LABEL_MARK * (marked or not may_name_a_label(name))


def _shown(cell: Cell) -> Cell:
    """A spreadsheet's time, as it showed it."""
    if isinstance(cell, datetime.time | datetime.timedelta) and (moment := stated_moment(cell)):
        return clock(math.floor(moment.minutes))
    return f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime.datetime) else cell
