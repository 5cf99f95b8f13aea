"""Which sheets or files hold which tables."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from busopt.common.spelling import closest, listed, shown, squash
from busopt.errors import InputError
from busopt.formats import files
from busopt.formats.instances.names import meaning
from busopt.formats.sheets import delimited
from busopt.formats.sheets.cells import Sheet

NAMES = {
    "services": ("services", "service", "trips", "jobs", "journeys", "timetable"),
    "buses": ("buses", "bus", "busses", "vehicles", "coaches", "fleet"),
    "drivers": ("drivers", "driver", "staff"),
    "settings": ("settings", "setting", "parameters"),
}


def _file_names(folder: Path) -> list[str]:
    paths = (path for path in folder.iterdir() if path.suffix.lower() in (".csv", ".tsv"))
    return sorted(path.name for path in paths if not path.name.startswith((".", "~")))


def table_files(folder: Path) -> list[Path]:
    """The files that are read as this folder's tables, or would be if they were there."""
    names = _file_names(folder)
    return [
        folder / name for table in NAMES for name in {f"{table}.csv", *candidates(table, names)}
    ]


def read_sheets(path: Path) -> tuple[dict[str, Sheet], list[str]]:
    """The tables of a workbook or a folder that could be read, and the problems with the others."""
    if not path.is_dir():
        from busopt.formats.sheets.workbook.reader import opened

        with opened(path) as book:
            chosen, problems = choose(path, book.names, "sheet")
            return {table: book.sheet(name) for table, name in chosen.items()}, problems
    chosen, problems = choose(path, _file_names(path), "file")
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


def candidates(table: str, names: Iterable[str]) -> list[str]:
    """Those of `names` that suit `table` best: its own name, or else an everyday one."""
    names = sorted(names)
    for suits in (
        lambda name: name in (table, f"{table}.csv"),
        lambda name: squash(_bare(name)) == table,
        lambda name: re.sub(r"\d+|list|table|sheet|data", "", squash(_bare(name))) in NAMES[table],
    ):
        if found := list(filter(suits, names)):
            return found
    return []


def choose(path: Path, names: list[str], kind: str) -> tuple[dict[str, str], list[str]]:
    """The name that holds each table, and what is wrong. `kind` is "sheet" or "file"."""
    found = {table: candidates(table, names) for table in NAMES}
    spare = [name for name in names if not any(name in held for held in found.values())]
    problems = []
    for table, held in found.items():
        wanted = table if kind == "sheet" else f"{table}.csv"
        near = None if held else closest(wanted, spare[:1000], 0.8)
        if len(held) > 1:
            problems.append(f"{path}: {listed(held)} could each be the {table}; name one {wanted}")
        elif not held and table != "settings":
            hint = f"is it {shown(near)}?" if near else f"the {kind}s found are {listed(names)}"
            problems.append(f"{path}: there is no {kind} named {wanted}; {hint}")
        elif near:
            files.warn(f"{path}: the {kind} {shown(near)} was ignored; did you mean {wanted}?")
    return {table: held[0] for table, held in found.items() if len(held) == 1}, problems


def _bare(name: str) -> str:
    return re.sub(r"(?i)\.[ct]sv$", "", name)
