"""Writes each departure of a planned frequency as a trip, since only a trip can have a block."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from busopt.common.spelling import listed
from busopt.common.wording import brief, counted
from busopt.errors import InputError
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.values import Index, to_seconds
from busopt.formats.plans.gtfs.package import FeedFile, Package, as_time, unused
from busopt.formats.plans.gtfs.timetable import Departures
from busopt.formats.sheets.delimited import to_csv

#: A transfer between two frequencies becomes one for each pair of their departures.
MOST_ROWS = 2_000_000
_TIMES = ("arrival_time", "departure_time")


def expand(package: Package, departures: Departures) -> None:
    """A frequency runs on all the dates of its trip, and so do these, so no date changes."""
    if not departures:
        return
    rows = package["frequencies.txt"]
    marks = zip(rows["trip_id"], rows["exact_times"], strict=True)
    loose = len({trip for trip, exact in marks if trip in departures and exact != "1"})
    rows.drop(trip in departures for trip in rows["trip_id"])
    package.streams["stop_times.txt"] = _stop_times(package.feed, departures)
    package.growth = max(map(len, departures.values()))
    others = _copy_references(package, departures)
    first = next(iter(next(iter(departures.values()))))
    package.remarks.append(
        f"{counted(len(departures), 'trip')} of frequencies.txt became "
        f"{counted(sum(map(len, departures.values())), 'trip')} with new trip_ids, such as "
        f"{brief(first)}, on every date, since a block needs single departures"
        + f"; {loose:,} had only a headway, and now {'has' if loose == 1 else 'have'} exact times"
        * bool(loose)
        + f"; the rows for them in {listed(others, 6)} were repeated for each" * bool(others)
    )


def _copy_references(package: Package, departures: Departures) -> list[str]:
    """Returns the files other than trips.txt that had some."""
    changed = []
    for name, header in package.headers().items():
        columns = [column for column in header if column.endswith("trip_id")]
        if columns and name not in ("stop_times.txt", "frequencies.txt"):
            changed += [name] * _repeat(package, package[name], columns, departures)
    renamed = (
        _number_attributions(package["attributions.txt"]) if "attributions.txt" in changed else {}
    )
    texts = package["translations.txt"]
    for tables, copies in ((("trips", "stop_times"), departures), (("attributions",), renamed)):
        wanted = [name in tables for name in texts["table_name"]]
        if "record_id" in texts.columns and _repeat(package, texts, ["record_id"], copies, wanted):
            changed.append(texts.name)
    return [name for name in dict.fromkeys(changed) if name != "trips.txt"]


def _repeat(
    package: Package,
    sheet: FeedFile,
    columns: list[str],
    copies: Departures,
    wanted: Sequence[bool] = (),
) -> bool:
    """Repeats each (`wanted`) row for the copies of what its `columns` name. Was there any?"""
    positions, rows, found = list(map(sheet.columns.index, columns)), [], False
    timed = [at for at, column in enumerate(sheet.columns) if column in _TIMES]
    for number, row in enumerate(sheet.rows):
        named = [at for at in positions if row[at] in copies and (not wanted or wanted[number])]
        found |= bool(named)
        for choice in product(*(copies[row[at]].items() for at in named)):
            rows.append(_shifted(row, timed, choice[0][1]) if choice else row)
            for at, (name, _) in zip(named, choice, strict=True):
                rows[-1][at] = name
            if len(rows) > len(sheet.rows) + MOST_ROWS:
                raise InputError(
                    f"{package.feed.place(sheet.name)}: would grow by over {MOST_ROWS:,} rows, as "
                    "it names trips of frequencies.txt; name their routes there instead"
                )
    sheet.replace(rows)
    return found


def _number_attributions(sheet: FeedFile) -> Departures:
    """Each repeated row needs an id of its own."""
    taken, ids = set(sheet["attribution_id"]), []
    copies: dict[str, dict[str, int]] = {}
    for name, trip in zip(sheet["attribution_id"], sheet["trip_id"], strict=True):
        ids.append(unused(f"{name}-{trip}", taken) if name and name in copies else name)
        taken.add(ids[-1])
        copies.setdefault(name, {})[ids[-1]] = 0
    sheet["attribution_id"] = ids
    return {name: found for name, found in copies.items() if len(found) > 1}


def _shifted(row: list[str], timed: list[int], shift: int) -> list[str]:
    row = row.copy()
    for at in timed:
        if (seconds := to_seconds(row[at])) is not None:
            row[at] = as_time(seconds + shift)
    return row


def _stop_times(feed: Feed, departures: Departures) -> Iterator[bytes]:
    """The other trips' rows pass as they are, and those of the departures follow them."""
    name, index = "stop_times.txt", Index(list(departures))
    header = table.header(feed, name)
    trip, timed = header.index("trip_id"), [at for at, c in enumerate(header) if c in _TIMES]
    templates: Mapping[str, list[list[str]]] = {template: [] for template in departures}
    yield to_csv([next(table.rows(feed, name))], "\n").encode()
    for batch in table.batches(feed, name):
        found = index.find(batch, "trip_id") >= 0
        yield batch.take(~found).as_they_are()
        for row in zip(*map(batch.take(found).texts, header), strict=True):
            templates[row[trip]].append(list(row))
    for template, rows in templates.items():
        yield from _departures(rows, trip, timed, departures[template])


def _departures(
    rows: list[list[str]], trip: int, timed: list[int], shifts: Mapping[str, int]
) -> Iterator[bytes]:
    """The rows become one format string, which is filled far faster than they can be written."""
    gaps: dict[int, int] = {}  # the number of each time's gap
    rows = [[cell.replace("{", "{{").replace("}", "}}") for cell in row] for row in rows]
    for row in rows:
        row[trip] = "{0}"
        for at in timed:
            if (seconds := to_seconds(row[at])) is not None:
                row[at] = f"{{{gaps.setdefault(seconds, len(gaps) + 1)}}}"
    text = to_csv(rows, "\n")
    for name, shift in shifts.items():
        times = [as_time(seconds + shift) for seconds in gaps]
        yield text.format(to_csv([[name]], "\n")[:-1], *times).encode()
