"""`--field`: which column or key holds a field."""

import shlex
from collections.abc import Mapping

from busopt.errors import InputError, raise_problems
from busopt.formats.spelling import closest, squash
from busopt.schema import SETTINGS, TABLES
from busopt.wording import brief

#: The report's keys. `count` is the number of rows, which only a `.dat` file states.
DAT_KEYS = {
    "services": {
        "count": "nServices",
        "start": "startingTime",
        "duration": "durationTime",
        "km": "durationDist",
        "passengers": "passengers",
    },
    "buses": {
        "count": "nBuses",
        "capacity": "capacity",
        "cost_per_minute": "costTime",
        "cost_per_km": "costDist",
    },
    "drivers": {
        "count": "nDrivers",
        "max_minutes": "maxTime",
        "base_cost_per_minute": "costBM",
        "overtime_cost_per_minute": "costEM",
        "base_minutes": "BM",
    },
    "settings": {"max_buses": "maxBuses"},
}
COLUMNS = {**TABLES, "settings": SETTINGS}
FIELDS = {
    **{table: (*columns, "date") for table, columns in TABLES.items()},
    "settings": tuple(SETTINGS),
}


def flag(table: str, field: str, source: str) -> str:
    """The flag that reads `field` from `source`, ready to paste into a shell."""
    if field == "count":
        field = DAT_KEYS[table][field]
    elif sum(field in names for names in FIELDS.values()) > 1:
        field = f"{table}.{field}"
    return f"--field {shlex.quote(f'{field}={source}')}"


class Fields:
    """A name that several tables share, such as `id`, applies to each that has the column."""

    def __init__(self, given: Mapping[str, str] | None) -> None:
        given = {} if given is None else given
        if not isinstance(given, Mapping) or not all(
            isinstance(text, str) for pair in given.items() for text in pair
        ):
            raise InputError("fields must map names to names, as in {'km': 'Distance'}")
        #: By table and field. `none` is held as "", and says that no column has the field.
        self.sources: dict[str, dict[str, str]] = {table: {} for table in FIELDS}
        self.shared: set[tuple[str, str]] = set()
        self._used: set[tuple[str, str]] = set()
        problems = []
        # A name with its table comes last, to win over one without.
        for name in sorted(given, key=lambda name: "." in name):
            meanings = _meanings(name)
            if not meanings:
                problems.append(_unknown(name))
            for table, field in meanings:
                source = "" if squash(given[name]) == "none" else given[name].strip()
                if self.sources[table].get(field, source) != source and (
                    (table, field) not in self.shared
                ):
                    problems.append(f"--field names two sources for {field}")
                self.sources[table][field] = source
                (self.shared.add if len(meanings) > 1 else self.shared.discard)((table, field))
        raise_problems(problems)

    def mark_used(self, field: str, source: str) -> None:
        self._used.add((field, source))

    def unused(self) -> list[str]:
        """A problem for each shared name whose column no table had."""
        asked = {(field, self.sources[table][field]) for table, field in self.shared}
        return [
            f"--field {field}: no table has a column {brief(source)}"
            for field, source in sorted(asked - self._used)
            if source
        ]


def _meanings(name: str) -> list[tuple[str, str]]:
    qualifier, _, bare = name.rpartition(".")
    return [
        (table, field)
        for table, fields in FIELDS.items()
        if squash(qualifier) in ("", table)
        for field in dict.fromkeys((*fields, *DAT_KEYS[table]))
        if squash(bare) in (squash(field), squash(DAT_KEYS[table].get(field, field)))
    ]


def _unknown(name: str) -> str:
    known = list(dict.fromkeys(field for fields in FIELDS.values() for field in fields))
    near = closest(name.rpartition(".")[2], known, 0.7)
    hint = f"did you mean {near}?" if near else f"the fields are {', '.join(known)}"
    return f"--field: there is no field {brief(name)}; {hint}"
