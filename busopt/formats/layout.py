"""The columns and values of an instance as tables, whichever format they go to."""

from typing import Any

from busopt.formats.amounts import says_nothing
from busopt.instance import Instance
from busopt.schema import TABLES


def in_use(instance: Instance, table: str, field: str) -> bool:
    """Some row of this optional column is not blank."""
    values, column = getattr(getattr(instance, table), field), TABLES[table][field]
    return bool((values != column.blank).any()) if column.is_number else any(values)


def columns(instance: Instance, table: str, every: bool) -> dict[str, list[Any]]:
    """Numbers, text, and None for a blank. Unused rules are left out unless `every` is set."""
    laid_out: dict[str, list[Any]] = {}
    for field, column in TABLES[table].items():
        if field == "duration":
            continue
        if not (every or column.required or field == "id" or in_use(instance, table, field)):
            continue
        values = getattr(getattr(instance, table), field)
        if column.is_number:
            laid_out[field] = [None if n == column.blank else n for n in values.tolist()]
        elif column.kind == "tags":
            laid_out[field] = [_tags_cell(tags) for tags in values]
        else:
            laid_out[field] = list(values)
    return laid_out


def _tags_cell(tags: frozenset[str]) -> str | None:
    """A tag that is really called `none` gets a separator, so as not to be read as a blank."""
    text = "|".join(sorted(tags))
    return f"{text}|" if says_nothing(text) else text or None
