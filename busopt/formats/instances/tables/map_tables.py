"""Whether `places` and `travel` are in use.

A file may have had a sheet of such a name for some other purpose. One that is not recognisably
the table, or that has nothing to do with the day, is passed over with a warning.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from busopt.common.spelling import listed
from busopt.errors import InputError
from busopt.formats.instances.fields import Fields, flag
from busopt.formats.instances.tables import place_names
from busopt.formats.instances.tables.matching import match_columns
from busopt.formats.instances.tables.matrix import as_matrix
from busopt.formats.instances.tables.place_names import unpadded
from busopt.formats.instances.tables.source_table import SourceTable
from busopt.formats.instances.tables.sources import Sources
from busopt.formats.sheets.cells import Sheet
from busopt.formats.sheets.headers import Meaning
from busopt.model.columns import MAP_TABLES, MOST_ROWS

_NEEDED = {"places": ("id",), "travel": ("origin", "destination", "minutes")}


def in_use(
    sources: Sources, fields: Fields, day: Mapping[str, SourceTable], held: Mapping[str, Any]
) -> dict[str, SourceTable]:
    """`held` has the settings, and the tables that lie under the files'. What is wrong with the
    others goes into the doubts and problems of `sources`."""
    if not sources.found & MAP_TABLES.keys():
        return {}
    found: dict[str, SourceTable] = {}
    for name in filter(sources.sheets.__contains__, MAP_TABLES):
        try:
            found[name] = _recognised(
                name, sources.sheets[name], fields, (*day.values(), *found.values())
            )
        except InputError as error:
            _pass_over(sources, name, str(error), name in sources.demanded)
    known = {name: unpadded(place_names.in_table(table)) for name, table in found.items()}
    under = unpadded(place_names.in_held(held, MAP_TABLES))
    visited, depots = place_names.of_day(day, held, under.union(*known.values()))
    # Only a file that means to have places sets a depot.
    meant = bool(held.get("depot")) or any(held.get(name) is not None for name in MAP_TABLES)
    used = {
        name
        for name, table in found.items()
        if name in sources.demanded
        or held.get("depot")
        or (known[name] & (visited | depots) if table.rows else visited)
    }
    joined = under.union(*(known[name] for name in used))
    if used and (count := len(joined.union(visited, depots))) > MOST_ROWS:
        raise InputError(
            f"{found[max(used)].place()}: with it the day names {count:,} places, over the limit "
            f"of {MOST_ROWS:,}; leave out those that no service uses"
        )
    if used or meant:
        used |= {name for name in found if known[name] & joined or not found[name].rows}
    used -= {name for name in found if not found[name].rows and held.get(name)}
    if used == {"places"} and not meant and _is_only_a_list(found["places"], sources):
        cause = f"{found['places'].place()}: has no coordinates; add lat and lon, or a travel table"
        _pass_over(sources, "places", cause, False)
        used, found = set(), {name: table for name, table in found.items() if name != "places"}
    for name, table in found.items():
        if name not in used and table.rows:
            _pass_over(sources, name, _unrelated(table, visited), False)
    for name, cause in sources.unreadable.items():
        _pass_over(sources, name, cause, bool(used) or meant or name in sources.demanded)
    return {name: table for name, table in found.items() if name in used}


def _recognised(
    name: str, sheet: Sheet, fields: Fields, others: Iterable[SourceTable]
) -> SourceTable:
    spelt = (place for other in others for place in place_names.in_table(other))
    if name == "travel" and not fields.sources[name] and (matrix := as_matrix(sheet, spelt)):
        return matrix
    table = match_columns(name, sheet, fields)
    if name == "places" and "id" not in table.columns and "name" in table.columns:
        table.take(table.release("name"), Meaning("id", 1))
    # Without rows, only the very name tells a header from a title.
    bare = name == "places" and not table.rows and table.ranks.get("id") and not table.headings[1:]
    if missing := ["id"] if bare else [f for f in _NEEDED[name] if f not in table.columns]:
        raise InputError(
            f"{table.place()}: has no column {' or '.join(missing)}; {table.found()}. Rename one, "
            f"or add {flag(name, missing[0], 'COLUMN')}"
        )
    return table


def _is_only_a_list(places: SourceTable, sources: Sources) -> bool:
    """Such as one of addresses, which would make every leg impossible."""
    everyday = places.ranks["id"] > 0 and "places" not in sources.demanded
    return everyday and not places.columns.keys() & {"lat", "lon"}


def _unrelated(table: SourceTable, visited: set[str]) -> str:
    cause = f"{table.place()}: the day names none of its places"
    for heading in table.headings if table.name == "places" else ():
        if unpadded(table.distinct(heading)) & visited:
            return f"{cause} by their id; add {table.flag('id', heading)}"
    if not visited:
        return f"{cause}; give the services an origin and a destination"
    return f"{cause}; spell them as the services do ({listed(sorted(visited), 3)})"


def _pass_over(sources: Sources, name: str, cause: str, needed: bool) -> None:
    if needed:
        sources.problems.append(cause)
    else:
        sources.doubts.append(f"{cause}. As it is, it was not read as the {name} table")
