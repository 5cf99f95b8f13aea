"""One table on its way through the pipeline, with all that is noted about it."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import partial
from operator import itemgetter

from busopt.account import Match, TableAccount
from busopt.common.spelling import squash
from busopt.common.wording import counted
from busopt.formats.instances.fields import flag
from busopt.formats.instances.names import FILE_COLUMNS, meaning, units_for
from busopt.formats.sheets.amounts import read_amounts
from busopt.formats.sheets.cells import Sheet, column_index, column_letter, texts
from busopt.formats.sheets.grid import Grid, Heading
from busopt.formats.sheets.headers import Meaning
from busopt.tables import Bools

#: The rank of a column that `--field` names.
BY_FLAG = -1
#: So many known names make a row the header, without a look at those below it.
_ENOUGH_NAMES = 4


class SourceTable(Grid):
    def __init__(self, name: str, sheet: Sheet, flagged: dict[str, str]) -> None:
        """`flagged` has the field of each squashed header that `--field` names."""

        def field_of(foreign: bool, text: str) -> str | None:
            named = meaning(name, text, foreign=foreign)
            return flagged.get(squash(text) or text) or (named and named.field) or None

        first = {field_of(False, str(cell)) for cell in sheet.rows[0][:50]} if sheet.rows else set()
        foreign = len(first - {None}) < _ENOUGH_NAMES
        super().__init__(sheet, partial(field_of, foreign), _ENOUGH_NAMES)
        self.name, self.schema = name, FILE_COLUMNS[name]
        #: How surely each of `columns` names its field.
        self.ranks: dict[str, int] = {}
        #: The fields that `--field` has settled, with a column or without.
        self.settled: set[str] = set()
        #: The minutes of every service, if `--field` gives them in place of a column. NaN
        #: leaves them to `travel`.
        self.fixed_duration: float | None = None
        #: The columns that `--where` names.
        self.picked_by: set[Heading] = set()
        #: Of the start and the end: the column that says how many days later, and its values.
        self.offsets: dict[str, tuple[Heading, Mapping[str, int | None]]] = {}
        self.labels: dict[str, Heading] = {}
        #: Columns that could not be their field, and are labels even if they hold numbers.
        self.keep_as_label: set[Heading] = set()

    def take(self, heading: Heading, named: Meaning) -> None:
        self.columns[named.field], self.ranks[named.field] = heading, named.rank
        self.units[named.field] = named.unit

    def release(self, field: str) -> Heading:
        del self.ranks[field], self.units[field]
        return self.columns.pop(field)

    def called(self, name: str) -> list[Heading]:
        """By name; failing that by letter, or by the name before a unit in brackets."""
        position = column_index(name.upper() if len(name) == 1 else name)
        return (
            [h for h in self.headings if (squash(h.text) or h.text) == (squash(name) or name)]
            or [h for h in self.headings if h.position == position]
            or [h for h in self.headings if "" != squash(h.text.rpartition("(")[0]) == squash(name)]
        )

    def absent(self) -> list[str]:
        """The fields that have no column, and about which `--field` says nothing."""
        return [field for field in self.schema if field not in (*self.columns, *self.settled)]

    def unit(self, field: str) -> str:
        """The unit that is stated, or that goes with the field's own name; else nothing."""
        allowed = units_for(self.name, field)
        if self.units[field] in allowed:
            return self.units[field]
        by_name = self.schema[field].kind in ("km", "rate") and self.ranks[field] <= 0
        return allowed[0] if by_name else ""

    def amounts(self, field: str, unit: str = "") -> list[float]:
        """A first look at each row's number: 0 where it has none."""
        cells = self.cells(field)
        values = read_amounts(dict.fromkeys(cells), self.schema[field], unit, False)
        finite = {
            c: v for c, v in values.items() if isinstance(v, int | float) and math.isfinite(v)
        }
        return [finite.get(cell, 0.0) for cell in cells]

    def values(self, heading: Heading) -> Counter[str]:
        """How often each text is in a column."""
        cells = Counter(row[heading.position] for row in self.rows)
        values = Counter[str]()
        for text, count in zip(texts(list(cells)), cells.values(), strict=True):
            values[text] += count
        del values[""]
        return values

    def distinct(self, heading: Heading) -> set[str]:
        return set(texts(list(set(map(itemgetter(heading.position), self.rows))))) - {""}

    def flag(self, field: str, heading: Heading) -> str:
        """The flag that reads `field` from that column."""
        return flag(self.name, field, self.handle(heading))

    def first_of(self, wrong: Bools, field: str, noun: str = "row") -> tuple[int, str, str]:
        """The first such row, its place, and words for the others."""
        row, more = int(wrong.argmax()), int(wrong.sum()) - 1
        return row, self.place(row, field), f" (and {counted(more, f'more {noun}')})" * bool(more)

    def doubt(self, heading: Heading, text: str) -> None:
        self.doubts.append(f"{self.place()}, {self.named(heading)}: {text}")

    def account(self) -> TableAccount:
        def name(heading: Heading) -> str:
            return heading.text or f"column {column_letter(heading.position)}"

        matches = (
            Match(field, self.named(heading), self._unit_in_words(field))
            for field, heading in sorted(self.columns.items(), key=lambda item: item[1])
        )
        unread = [heading for heading in self.spare() if self.sort(heading) != "empty"]
        return TableAccount(
            table=self.name,
            source=self.sheet.place,
            header_row=self.header_number,
            rows_taken=len(set(self.numbers) if "headway" in self.columns else self.rows),
            left_out=tuple(self.left_out),
            columns=tuple(matches),
            labels=tuple(name(h) for h in unread if h in self.labels.values()),
            passed_over=tuple(name(h) for h in unread if h not in self.labels.values()),
            assumed=tuple(self.assumed),
            doubts=tuple(self.doubts),
        )

    def _unit_in_words(self, field: str) -> str:
        kind, allowed = self.schema[field].kind, units_for(self.name, field)
        if not allowed:
            return ""
        unit = self.unit(field) or allowed[0]
        if kind == "rate":
            return f"money per {unit.removesuffix('s')}"
        if unit == "clock" or self.sort(self.columns[field]) in ("clock", "date"):
            return "clock times" if kind == "time" else "hours and minutes"
        return f"{unit} after midnight" if kind == "time" else unit
