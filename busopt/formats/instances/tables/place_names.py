"""The columns that name places, which have to agree across the tables."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from busopt.common.spelling import closest, listed
from busopt.formats.instances.names import meanings
from busopt.formats.instances.tables.source_table import BY_FLAG, SourceTable
from busopt.formats.sheets.amounts import says_nothing
from busopt.formats.sheets.cells import Fault, to_text
from busopt.formats.sheets.grid import Heading
from busopt.formats.sheets.headers import Meaning
from busopt.model.columns import ENDS, MAP_TABLES
from busopt.model.frames import columns_of

_FIELDS = {
    "services": ENDS,
    "buses": ("depot",),
    "drivers": ("depot",),
    "places": ("id",),
    "travel": ENDS,
}
_NEAR_NAME, _MOST_COMPARED = 0.8, 100_000


def unpadded(names: Iterable[str]) -> set[str]:
    """As a spreadsheet may have left them, with 7 for 007."""
    return {_unpadded(name) if name[:1] == "0" else name for name in names}


def _unpadded(name: str) -> str:
    return (name.lstrip("0") or "0") if name.isdecimal() else name


def _columns(table: SourceTable) -> list[Heading]:
    return [table.columns[field] for field in _FIELDS[table.name] if field in table.columns]


def in_table(table: SourceTable) -> set[str]:
    return {name for heading in _columns(table) for name in table.distinct(heading)}


def in_held(held: Mapping[str, Any], tables: Iterable[str]) -> set[str]:
    """Those in the tables of an instance that lies under the files."""
    found = ((name, columns_of(name, held.get(name)) or {}) for name in tables)
    cells = (columns.get(field, ()) for name, columns in found for field in _FIELDS[name])
    return {name for column in cells for name in column if name}


def of_day(
    day: Mapping[str, SourceTable], held: Mapping[str, Any], known: set[str]
) -> tuple[set[str], set[str]]:
    """The places of the services, and the depots; both `unpadded`."""
    under = {name: table for name, table in held.items() if name not in day}
    visited, depots = in_held(under, ["services"]), in_held(under, ["buses", "drivers"])
    for name, table in day.items():
        if name == "services":
            visited.update(*(table.distinct(heading) for heading, _ in _ends(table, known)))
        else:
            depots |= in_table(table)
    return unpadded(visited), unpadded(depots)


def _ends(services: SourceTable, known: set[str]) -> Iterator[tuple[Heading, Meaning]]:
    """As labels they could stay under any name. Now the `known` places show which they are."""
    for field in ENDS:
        held = services.columns.get(field)
        options = [(held, Meaning(field, services.ranks[field]))] if held else []
        if field not in services.settled and services.ranks.get(field) != 0:
            options += [
                (heading, named)
                for heading in services.spare()
                for named in meanings("services", heading.text, foreign=True)
                if named.field == field
            ]
        if held and not options[1:]:
            yield options[0]
            continue
        scored = [
            (not named.rank, len(unpadded(services.distinct(heading)) & known), heading == held)
            for heading, named in options
        ]
        for score, (heading, named) in sorted(
            zip(scored, options, strict=True), key=lambda pair: pair[0], reverse=True
        ):
            if any(score) or services.sort(heading) == "text":
                yield heading, named
                break


def settle(
    tables: Mapping[str, SourceTable], held: Mapping[str, Any], stops: Collection[str]
) -> str | None:
    """For a day on which places apply. Returns the depot of the settings, as they spell it.

    The `stops` of a feed are places too.
    """
    under = {name: table for name, table in held.items() if name not in tables}
    known = in_held(under, MAP_TABLES).union(
        stops, *(in_table(tables[n]) for n in MAP_TABLES & tables.keys())
    )
    depot = held.get("depot")
    depot = None if depot and says_nothing(depot) and depot not in known else depot
    if services := tables.get("services"):
        for heading, named in list(_ends(services, unpadded(known))):
            services.take(heading, named)
    listing = ("places" in tables and bool(tables["places"].rows)) or bool(under.get("places"))
    for table in tables.values():
        if "depot" in table.columns:
            blanks = filter(says_nothing, in_table(table) - known)
            _rename(table, dict.fromkeys(blanks, ""))
            if listing and not depot and not stops:
                _pass_over_strangers(table, known)
    return _restore_zeros(tables, depot, set(stops))


def pass_over_faulty_depots(tables: Mapping[str, SourceTable]) -> None:
    """For a day without places, on which they have no effect anyway."""
    for table in tables.values():
        by_name = table.ranks.get("depot", BY_FLAG) != BY_FLAG
        if by_name and Fault in map(type, table.cells("depot")):
            table.doubt(table.release("depot"), "has no effect, as some of its cells hold errors")


def _pass_over_strangers(table: SourceTable, known: set[str]) -> None:
    """A column with no place in it means something else. With nearly one, it has a slip."""
    names = in_table(table)
    if not names or table.ranks["depot"] == BY_FLAG or unpadded(names) & unpadded(known):
        return
    few = len(names) * len(known) <= _MOST_COMPARED
    if not (few and any(closest(name, known, _NEAR_NAME) for name in names)):
        table.doubt(
            table.release("depot"),
            f"has no effect, as it names no known place ({listed(sorted(names), 3)}); to make "
            "them count, add them to the places",
        )


def _restore_zeros(
    tables: Mapping[str, SourceTable], depot: str | None, stops: set[str]
) -> str | None:
    """7 is 007 wherever there is no third spelling, and no table that tells the two apart."""
    names = {name: in_table(table) for name, table in tables.items()}
    padded: dict[str, list[str]] = {}
    for name in set(filter(None, [depot])).union(stops, *names.values()):
        if _unpadded(name) != name:
            padded.setdefault(_unpadded(name), []).append(name)
    meant = {
        short: long
        for short, (long, *others) in padded.items()
        if not others
        and short not in stops
        and not any({short, long} <= held for held in names.values())
    }
    for name, table in tables.items():
        if lost := sorted(meant.keys() & names[name]):
            _rename(table, {short: meant[short] for short in lost})
            table.doubts.append(
                f"{table.place()}: leading zeros were lost, so the place {lost[0]} was read as "
                f"{meant[lost[0]]}"
            )
    return meant.get(depot or "", depot)


def _rename(table: SourceTable, names: Mapping[str, str]) -> None:
    for position, _ in _columns(table) if names else ():
        for row in table.rows:
            if not isinstance(row[position], Fault):
                row[position] = names.get(to_text(row[position]), row[position])
