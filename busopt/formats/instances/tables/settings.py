"""The settings table: a name and a value in each row."""

from typing import NamedTuple

from busopt.common.spelling import squash
from busopt.common.wording import brief
from busopt.formats.instances.fields import Fields
from busopt.formats.instances.names import meaning, resemblance
from busopt.formats.instances.tables.clues import MOST_HOURS
from busopt.formats.sheets.amounts import read_amounts
from busopt.formats.sheets.cells import Cell, Fault, Sheet, is_blank, to_text
from busopt.formats.sheets.headers import OTHER_UNITS, is_unit, parse_header
from busopt.formats.sheets.times import read_times
from busopt.model.columns import SETTINGS

_NAME_HEADERS = {"name", "setting", "settings", "parameter", "key", "option"}


class Setting(NamedTuple):
    value: float | Fault
    place: str


def read_settings(sheet: Sheet, fields: Fields) -> tuple[dict[str, Setting], list[str]]:
    sources = {squash(source): name for name, source in fields.sources["settings"].items()}
    first, name_at, value_at, unit_at, width = _layout(sheet)
    found: dict[str, Setting] = {}
    problems = []
    for number, row in zip(sheet.numbers[first:], sheet.rows[first:], strict=True):
        label, cell = to_text(_at(row, name_at)), _at(row, value_at)
        place = f"{sheet.place}, row {number}"
        usual = meaning("settings", label)
        name = (label and sources.get(squash(label))) or (usual and usual.field)
        if not name:
            alone = sum(not is_blank(other) for other in row) == 1
            # Words alone in their row are a title or a remark, unless they are nearly a setting.
            if not any(map(str.isalpha, label)):
                if not is_blank(cell) or any(map(str.isdigit, label)):
                    problems.append(f"{place}: this value has no name; {_hint(label)}")
            elif not is_blank(cell) or (alone and _nearest(label)[0] > 0.7):
                problems.append(f"{place}: there is no setting {brief(label)}; {_hint(label)}")
        elif name in found:
            problems.append(f"{place}: {name} is already set at {found[name].place}")
        elif sheet.separator and not all(map(is_blank, row[width:])):
            problems.append(
                f"{place}: has too many cells; is there a {sheet.separator!r} too many?"
            )
        elif fields.sources["settings"].get(name) != "":
            unit = to_text(_at(row, unit_at))
            header = f"{label} ({unit})" if is_unit(unit) else label
            found[name] = Setting(_value(name, header, cell, sheet), f"{place} ({name})")
        if len(problems) > 100:
            break
    if not first and found and all(len(row) <= value_at for row in sheet.rows):
        problems.append(f"{sheet.place}: the column of values is missing")
    problems += [
        f"{sheet.place}: there is no setting {brief(source)}, which --field names"
        for name, source in fields.sources["settings"].items()
        if source and name not in found
    ]
    return found, problems


def _at(row: list[Cell], position: int) -> Cell:
    return row[position] if 0 <= position < len(row) else ""


def _layout(sheet: Sheet) -> tuple[int, int, int, int, int]:
    """The first row of data; the columns of names, values and units; and the number of columns."""
    for index, row in enumerate(sheet.rows[:50]):
        words = [squash(to_text(cell)) for cell in row[:50]]
        names = [n for n, word in enumerate(words) if word in _NAME_HEADERS]
        if names and "value" in words:
            unit_at = next((n for n, word in enumerate(words) if word in ("unit", "units")), -1)
            return index + 1, names[0], words.index("value"), unit_at, len(row)
    left = min(
        (next(n for n, cell in enumerate(row) if not is_blank(cell)) for row in sheet.rows),
        default=0,
    )
    return 0, left, left + 1, left + 2, left + 2


def _value(name: str, header: str, cell: Cell, sheet: Sheet) -> float | Fault:
    column, unit = SETTINGS[name], parse_header(header).unit
    doubt_points = sheet.separator in (";", None)
    if column.kind == "count":
        return read_amounts([cell], column, "", doubt_points)[cell]
    if unit in OTHER_UNITS:
        return Fault(f"the unit {brief(unit)} is not converted; use minutes or hours")
    moment = read_times([cell], column, unit, doubt_points)[cell]
    if isinstance(moment, Fault):
        return moment
    if name == "max_driving" and header != name and not unit and 1 <= moment.minutes <= MOST_HOURS:
        return Fault("is this hours or minutes? End the name with (hours) or (minutes)")
    return moment.minutes


def _nearest(label: str) -> tuple[float, str]:
    return max((resemblance("settings", name, label), name) for name in SETTINGS)


def _hint(label: str) -> str:
    score, name = _nearest(label)
    return f"did you mean {name}?" if score > 0.6 else f"the settings are {', '.join(SETTINGS)}"
