"""Keeps the services that `--where` asks for, and suggests it where some rows are no trips."""

import re
from collections.abc import Collection, Iterable
from functools import cache

from busopt.common.spelling import closest, listed, plain, shown, squash
from busopt.common.wording import brief, counted, to_paste
from busopt.errors import InputError
from busopt.formats.instances import languages
from busopt.formats.instances.names import meanings, yes_or_no
from busopt.formats.instances.selection import Condition, each
from busopt.formats.instances.tables.source_table import SourceTable
from busopt.formats.sheets.cells import Fault, texts
from busopt.formats.sheets.contents import sort_of
from busopt.formats.sheets.dates import weekdays
from busopt.formats.sheets.grid import Heading
from busopt.formats.sheets.headers import is_unit

_MOST_VALUES, _NEAR_NAME = 200, 0.7
_NO_TRIP = (
    "pull(out|in)|dead(head(ing)?|run(ning)?|mileage)|idl(e|ing)|(re)?charging|material(trip|ride)"
    "|nonrev(enue)?|notinservice|(re)?positioning|empty(run|trip)|lightrun(ning)?"
)
#: These may be other things, unless the header says that they are activities.
_MAYBE_NO_TRIP = re.compile(
    "p[oi]|dhd?|nis|(re)?charge|(meal)?break|meal|wait(ing)?|stand(by|ing)?|parking|empty|recovery"
    "|(re)?fuel+ing|sign(on|off)|p(re|ost)trip|(to|from)(depot|garage)|attendance|layover"
    "|outofservice|pau[sz][ea]|(aus|ein)fahrt|laden"
)
_ACTIVITY = re.compile("a[ck]ti[vo]|attiv|event|task|t[yi]p|kind|categor|soort|art$")


def keep_where(table: SourceTable, conditions: Iterable[Condition]) -> None:
    """A row of units, or one that heads a day, is left for `rows` to judge."""
    met, said = [True] * len(table.rows), []
    for column, given in conditions:
        heading = _heading(table, column)
        cells = [row[heading.position] for row in table.rows]
        values = texts(cells)
        wanted = {v.casefold() for text in given for v in _values(table, heading, text, {*values})}
        for index, cell in enumerate(cells):
            if met[index] and isinstance(cell, Fault):
                raise InputError(f"{table.place(index)}, {table.named(heading)}: {cell.cause}")
            met[index] &= values[index].casefold() in wanted
        table.picked_by.add(heading)
        said.append(shown(f"{column}={','.join(given)}"))
    if not any(met):
        raise InputError(
            f"{table.place()}: no row has {' and '.join(said)}; a row must meet every --where, so "
            "give the values of one column together, between commas"
        )
    first = table.rows[0]
    met[0] |= any(map(is_unit, texts(first))) and {*map(sort_of, first)} <= {"text", "empty"}
    for index, row in enumerate(table.rows):
        met[index] |= row.count("") == len(row) - 1 > 0 and bool(weekdays("".join(texts(row))))
    table.keep(met, f"without {' and '.join(said)}")


def _heading(table: SourceTable, name: str) -> Heading:
    """By its header or its letter, or else by its field."""
    found = table.called(name) or [
        heading
        for heading in table.headings
        if any(named.field == name for named in meanings("services", heading.text, foreign=True))
    ]
    if len(found) == 1:
        return found[0]
    near = closest(name, (heading.text for heading in table.headings), _NEAR_NAME)
    hint = f"did you mean {shown(near)}?" if near else table.found()
    if found:
        hint = f"it may be {' or '.join(map(table.named, found))}, so give its letter"
    raise InputError(f"{table.place()}: --where names no one column by {brief(name)}; {hint}")


def _values(table: SourceTable, heading: Heading, text: str, held: Collection[str]) -> list[str]:
    known = {value.casefold() for value in held}
    values = list(each([text], lambda value: value.casefold() in known, blanks=True))
    for value in [value for value in values if value.casefold() not in known][:1]:
        raise InputError(
            f"{table.place()}, {table.named(heading)}: no row has {brief(value)}, which --where "
            f"asks for; the values are {listed(sorted(filter(None, held)), 20)}"
        )
    return values


def where_flag(table: SourceTable, heading: Heading, others: Collection[str]) -> str:
    """The flag that leaves out the rows with these values; nothing if it would keep none."""
    kept = sorted({*texts([row[heading.position] for row in table.rows])}.difference(others))
    if not 0 < len(kept) <= _MOST_VALUES or not "".join(kept).isprintable():
        return ""
    name = table.handle(heading)
    name = table.handle(heading._replace(text="")) if "=" in name else name
    return to_paste("--where", f"{name}={','.join(kept)}")


@cache
def _no_trip() -> re.Pattern[str]:
    words = "|".join((_NO_TRIP, *map(squash, languages.listed_under("no_trip"))))
    return re.compile(f"(depot|garage|bus|vehicle)?({words})(trip|time|event)?")


def doubt_activities(table: SourceTable) -> None:
    """An export of blocks lists all that a bus does, and each row would get a bus of its own."""
    read = [table.columns[field] for field in ("route", "id") if field in table.columns]
    for heading in [h for h in (*table.spare(), *read) if h not in table.picked_by]:
        if len(held := table.distinct(heading)) > _MOST_VALUES:
            continue
        header, said = squash(plain(heading.text)), {v: squash(plain(v)) for v in sorted(held)}
        odd = [v for v in said if said[v].isalpha() and _no_trip().fullmatch(said[v])]
        if odd or _ACTIVITY.search(header):
            odd += [value for value in said if _MAYBE_NO_TRIP.fullmatch(said[value])]
        elif len(held) <= 2 and None not in (answers := [*map(yes_or_no, said)]):
            header = header.removeprefix("is")
            means = bool(_no_trip().fullmatch(header))
            if means or header in ("revenue", "revenuetrip", "productive"):
                odd = [value for value, yes in zip(said, answers, strict=True) if yes == means]
        if odd and (flag := where_flag(table, heading, odd)):
            count = counted(sum(map(table.values(heading).__getitem__, odd)), "row")
            table.doubt(
                heading,
                f"shows {count} to be no trip ({listed(odd, 8)}), but every row is planned as "
                f"one; to keep only the trips, add {flag}",
            )
            return
