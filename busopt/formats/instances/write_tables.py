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
from busopt.model.columns import SETTINGS, TABLES, Column


def _columns(instance: Instance, table: str, every: bool) -> dict[str, list[Any]]:
    """Numbers, text, and None for a blank. Unused rules are left out unless `every` is set."""
    laid_out: dict[str, list[Any]] = {}
    for field, column in TABLES[table].items():
        if field == "duration":
            continue
        values = getattr(getattr(instance, table), field)
        if not (every or column.required or field == "id" or column.in_use(values)):
            continue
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


def write_folder(instance: Instance, folder: Path, template: bool) -> None:
    """settings.csv is always written, so that an older one cannot stay behind."""
    texts = {}
    for table, schema in TABLES.items():
        columns = _columns(instance, table, template)
        cells = ([_cell(schema[name], value) for value in held] for name, held in columns.items())
        texts[f"{table}.csv"] = delimited.to_csv([columns, *zip(*cells, strict=True)])
    settings = [(name, getattr(instance, name)) for name in SETTINGS]
    kept = [(name, value) for name, value in settings if template or value is not None]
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
    schema, columns = TABLES[table], _columns(instance, table, template)
    looks = [
        (width_for([name]), "time" if schema[name].kind == "time" else "exact")
        if schema[name].is_number
        else (width_for([name, *values]), "id" if name == "id" else "id indent")
        for name, values in columns.items()
    ]
    page = Page(book, table, looks)
    page.sheet.set_landscape()
    optional = [name for name in columns if name != "id" and not schema[name].required]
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
        page.note(1, "A whole number. Leave it blank to do without the setting.")
        page.note(2, "Only for you to read.")
    page.header(["name", "value", "note"] if template else ["name", "value"])
    for name in SETTINGS:
        value = getattr(instance, name)
        if template:
            page.add([name, value, SETTINGS[name].note])
        elif value is not None:
            page.add([name, value])
