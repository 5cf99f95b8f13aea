"""Writes an instance, or a template, as a folder of CSV tables or as a workbook."""

from pathlib import Path
from typing import Any

from busopt.common.wording import clock
from busopt.formats import writing
from busopt.formats.sheets import delimited
from busopt.formats.sheets.amounts import says_nothing
from busopt.formats.sheets.cells import from_text
from busopt.formats.sheets.workbook.writer import Book, Page, new_book, width_for
from busopt.instance import Instance
from busopt.model.columns import COLUMNS, SETTINGS, TABLES, Column

_LABEL = COLUMNS["services"]["route"]


def _columns(instance: Instance, table: str, template: bool) -> dict[str, list[Any]]:
    """Numbers, text, and None for a blank. Unused rules are left out, except from a template."""
    held = getattr(instance, table)
    laid_out: dict[str, list[Any]] = {}
    for field, column in TABLES[table].items():
        if field in ("duration", "count"):
            continue
        values, shown = getattr(held, field), template and field != "stand_ins"
        if not (shown or column.basic or field == "id" or column.in_use(values)):
            continue
        if column.is_number:
            blank = None if column.basic else column.blank
            laid_out[field] = [None if n == blank else n for n in values.tolist()]
        elif column.kind == "tags":
            laid_out[field] = [_tags_cell(tags) for tags in values]
        else:
            laid_out[field] = list(values)
    if "stand_ins" in laid_out:
        return _counted(laid_out)
    labels = {name: list(texts) for name, texts in getattr(held, "labels", {}).items()}
    blanks = ("count", *["route"] * (table == "services")) if template else ()
    return laid_out | {name: [None] * len(held) for name in blanks} | labels


def _counted(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Like rows named X-1, X-2 and so on become one with a count, which is easier to edit."""
    rows: list[list[Any]] = []
    for name, *rest in zip(*columns.values(), strict=True):
        if (
            rows
            and rows[-1][1]
            and [name, *rest] == [f"{rows[-1][0]}-{rows[-1][1] + 1}", *rows[-1][2:]]
        ):
            rows[-1][1] += 1
        else:
            first = name.endswith("-1") and len(name) > 2
            rows.append([name[:-2], 1, *rest] if first else [name, None, *rest])
    if len({row[0] for row in rows}) < len(rows) or not any(row[1] for row in rows):
        return columns
    return dict(
        zip(("id", "count", *list(columns)[1:]), map(list, zip(*rows, strict=True)), strict=True)
    )


def _tags_cell(tags: frozenset[str]) -> str | None:
    """A tag that is really called `none` gets a separator, so as not to be read as a blank."""
    text = "|".join(sorted(tags))
    return f"{text}|" if says_nothing(text) else text or None


def write_folder(instance: Instance, folder: Path, template: bool) -> None:
    """settings.csv is always written, so that an older one cannot stay behind."""
    texts = {}
    for table, schema in TABLES.items():
        columns = _columns(instance, table, template)
        cells = (
            [_cell(schema.get(name, _LABEL), value) for value in held]
            for name, held in columns.items()
        )
        header = [from_text(name, typed=False) for name in columns]
        texts[f"{table}.csv"] = delimited.to_csv([header, *zip(*cells, strict=True)])
    settings = [(name, getattr(instance, name)) for name in SETTINGS]
    kept = [
        (n, _cell(SETTINGS[n], value)) for n, value in settings if template or value is not None
    ]
    texts["settings.csv"] = delimited.to_csv([("name", "value"), *kept])
    writing.write_folder(folder, texts)


def _cell(column: Column, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return from_text(value, typed=False)
    return clock(value) if column.kind == "time" else repr(value).removesuffix(".0")


def write_workbook(instance: Instance, path: Path, template: bool) -> None:
    with new_book(path, max(len(getattr(instance, table)) for table in TABLES)) as book:
        for table in TABLES:
            _table(book, instance, table, template)
        _settings(book, instance, template)


def _table(book: Book, instance: Instance, table: str, template: bool) -> None:
    columns = _columns(instance, table, template)
    schema = {name: TABLES[table].get(name, _LABEL) for name in columns}
    looks = [
        (width_for([name]), "time" if schema[name].kind == "time" else "exact")
        if schema[name].is_number
        else (width_for([name, *values]), "id" if name == "id" else "id indent")
        for name, values in columns.items()
    ]
    page = Page(book, table, looks)
    page.sheet.set_landscape()
    optional = [name for name in columns if name != "id" and not schema[name].basic]
    for index, name in enumerate(columns if template else ()):
        page.note(index, ("Optional. " if name in optional else "") + schema[name].note)
    page.header(columns, optional)
    for row in zip(*columns.values(), strict=True):
        page.add(row)


def _settings(book: Book, instance: Instance, template: bool) -> None:
    page = Page(book, "settings", [(14, "id"), (10, ""), (100, "id indent")])
    page.sheet.set_landscape()
    if template:
        page.note(0, "Which setting this row gives. A flag such as --max-buses overrides it.")
        page.note(1, "A whole number, or a time. Leave it blank to do without the setting.")
        page.note(2, "Only for you to read.")
    page.header(["name", "value", "note"] if template else ["name", "value"])
    for name in SETTINGS:
        value = getattr(instance, name)
        value = clock(value) if value and SETTINGS[name].kind == "time" else value
        if template:
            page.add([name, value, SETTINGS[name].note])
        elif value is not None:
            page.add([name, value])
