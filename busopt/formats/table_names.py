"""Which sheets or files hold which tables."""

import re
from collections.abc import Iterable
from pathlib import Path

from busopt.formats import files
from busopt.formats.spelling import closest, listed, shown, squash

NAMES = {
    "services": ("services", "service", "trips", "jobs", "journeys", "timetable"),
    "buses": ("buses", "bus", "busses", "vehicles", "coaches", "fleet"),
    "drivers": ("drivers", "driver", "staff"),
    "settings": ("settings", "setting", "parameters"),
}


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
