"""Writes an instance, or a template, as a workbook."""

from pathlib import Path

from busopt.formats import layout
from busopt.formats.notes import NOTES
from busopt.formats.xlsx import Book, Page, new_book, width_for
from busopt.instance import Instance
from busopt.schema import SETTINGS, TABLES


def write(instance: Instance, path: Path, template: bool) -> None:
    with new_book(path, max(len(getattr(instance, table)) for table in TABLES)) as book:
        for table in TABLES:
            _table(book, instance, table, template)
        _settings(book, instance, template)


def _table(book: Book, instance: Instance, table: str, template: bool) -> None:
    schema, columns = TABLES[table], layout.columns(instance, table, template)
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
        page.note(index, ("Optional. " if name in optional else "") + NOTES[table][name])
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
            page.add([name, value, NOTES["settings"][name]])
        elif value is not None:
            page.add([name, value])
