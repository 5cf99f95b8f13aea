"""Which field a header names, by the everyday names that the columns declare."""

import re
from functools import cache

from busopt.common.spelling import likeness, squash
from busopt.formats.sheets.headers import UNITS, Meaning, parse_header
from busopt.model.columns import COLUMNS


def units_for(table: str, field: str) -> tuple[str, ...]:
    """What a header may state for this field. The first is the field's own unit."""
    kind = COLUMNS[table][field].kind
    if field.endswith("km"):
        return ("km", "miles")
    if kind == "rate":
        return ("minutes", "hours")
    return ("minutes", "hours", "clock") if kind in ("time", "minutes") else ()


@cache
def _own_names(table: str) -> dict[str, str]:
    columns = COLUMNS[table].items()
    return {squash(name): field for field, c in columns for name in (field, c.dat_key or field)}


def meaning(table: str, text: str) -> Meaning | None:
    """The field that a header names."""
    if field := _own_names(table).get(squash(text)):
        return Meaning(field, 0)
    if not squash(text):
        return Meaning("id", 9) if text.strip() == "#" and table != "settings" else None
    stem, unit = parse_header(text)
    for field, column in COLUMNS[table].items():
        for rank, pattern in enumerate(column.names, 1):
            if not re.fullmatch(pattern, stem):
                continue
            vague = re.fullmatch(f"|{column.vague}", stem)
            if unit in units_for(table, field) or not (vague or unit in UNITS.values()):
                return Meaning(field, rank)
    return None


def resemblance(table: str, field: str, text: str) -> float:
    """How nearly a header that names no field names this one, from 0 to 1."""
    column, stem = COLUMNS[table][field], parse_header(text).stem
    return max(
        max(likeness(text, name), likeness(stem, parse_header(name).stem) if stem else 0)
        for name in (field, column.dat_key or field, *column.also)
    )
