"""An instance as a folder of CSV tables."""

from functools import partial
from pathlib import Path
from typing import Any

from busopt.errors import InputError
from busopt.formats import delimited, files, layout, output, table_names
from busopt.formats.cells import Sheet, from_text
from busopt.formats.vocabulary import meaning
from busopt.instance import Instance
from busopt.schema import SETTINGS, TABLES, Column
from busopt.wording import clock


def _file_names(folder: Path) -> list[str]:
    paths = (path for path in folder.iterdir() if path.suffix.lower() in (".csv", ".tsv"))
    return sorted(path.name for path in paths if not path.name.startswith((".", "~")))


def table_files(folder: Path) -> list[Path]:
    """The files that are read as this folder's tables, or would be if they were there."""
    names = _file_names(folder)
    return [
        folder / name
        for table in table_names.NAMES
        for name in {f"{table}.csv", *table_names.candidates(table, names)}
    ]


def read_sheets(path: Path) -> tuple[dict[str, Sheet], list[str]]:
    """The tables that could be read, and the problems with the others."""
    chosen, problems = table_names.choose(path, _file_names(path), "file")
    sheets = {}
    for table, name in chosen.items():
        file = path / name
        if table == "settings" and file.is_file() and not file.stat().st_size:
            files.warn(f"{file}: the file is empty, so there are no settings")
            continue
        try:
            sheets[table] = delimited.read(file, partial(meaning, table))
        except InputError as error:
            problems.append(str(error))
    return sheets, problems


def write(instance: Instance, folder: Path, template: bool) -> None:
    """settings.csv is always written, so that an older one cannot stay behind."""
    texts = {}
    for table, schema in TABLES.items():
        columns = layout.columns(instance, table, template)
        cells = ([_cell(schema[name], value) for value in held] for name, held in columns.items())
        texts[f"{table}.csv"] = delimited.to_csv([columns, *zip(*cells, strict=True)])
    settings = [(name, getattr(instance, name)) for name in SETTINGS]
    kept = [(name, value) for name, value in settings if template or value is not None]
    texts["settings.csv"] = delimited.to_csv([("name", "value"), *kept])
    output.write_folder(folder, texts)


def _cell(column: Column, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return from_text(value, typed=False)
    return clock(value) if column.kind == "time" else repr(value).removesuffix(".0")
