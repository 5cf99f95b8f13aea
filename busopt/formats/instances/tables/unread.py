"""Doubts about columns that decide nothing, although their owner may think that they do."""

import re
from collections.abc import Mapping

from busopt.common.spelling import plain, squash
from busopt.common.wording import clock
from busopt.formats.instances.names import meanings
from busopt.formats.instances.tables.not_today import names_a_status, other_days, status
from busopt.formats.instances.tables.source_table import BY_FLAG, SourceTable
from busopt.formats.sheets.amounts import simplify
from busopt.formats.sheets.cells import texts
from busopt.formats.sheets.contents import SAMPLE
from busopt.formats.sheets.grid import Heading
from busopt.formats.sheets.headers import is_negated, parse_header
from busopt.formats.sheets.times import stated_moment
from busopt.model.columns import DAY, ENDS, MAP_TABLES
from busopt.tables import numbered

_SECOND = re.compile(r"\b(\d|2nd|3rd|second|third|other|split|[ap]m|b|ii)\b|(?<=[a-z])\d$")
_CODE = re.compile(r"\W*\b(id|code|no|nr|number|ref)\W*$")
_SPAN = re.compile(r"\d\d?([:.]\d\d)?( ?[ap]m)? ?(-|–|to) ?\d\d?(:\d\d( ?[ap]m)?| ?[ap]m)")
_HEADWAY = re.compile(r"headway|frequen|frecuencia|\bevery\b|interval|\btakt\b")
_CREW = re.compile(r"(number)?drivers(needed)?|crew(size)?")
_SIDES = (("buses", "bus_needs", "features"), ("drivers", "driver_needs", "skills"))


def doubt_unread(table: SourceTable, mentioned: set[Heading]) -> None:
    """`mentioned` have had their say. The columns Mon to Sun share one doubt."""
    checks = (_window, status, other_days, _second, _later_time, _more_work, _codes)
    fitting = (_second,) if table.name in MAP_TABLES else checks
    for heading in table.spare():
        if table.sort(heading) != "empty" and heading not in mentioned | table.picked_by:
            doubt = next(filter(None, (check(table, heading) for check in fitting)), "")
            if doubt and not ("every day" in doubt and any(doubt in d for d in table.doubts)):
                table.doubt(heading, doubt)
    _doubt_number_as_id(table)


def hint_at_needs(tables: Mapping[str, SourceTable]) -> None:
    """A "Vehicle type" among both the services and the buses is a need and a feature."""
    services = tables.get("services")
    for name, needs, offers in _SIDES:
        if not services or name not in tables or needs not in services.absent():
            continue
        table = tables[name]
        offered = [h for h in table.spare() if table.sort(h) == "text"]
        offered += [table.columns[field] for field in (offers, "depot") if field in table.columns]
        for asking in (heading for heading in services.spare() if services.sort(heading) == "text"):
            if names_a_status(asking.text):
                continue
            asked = services.values(asking).keys()
            for heading in offered:
                has = {tag.strip() for value in table.values(heading) for tag in value.split("|")}
                alike = squash(asking.text) == squash(heading.text) or asked <= has
                if alike and asked & has:
                    flags = services.flag(needs, asking)
                    flags += f" {table.flag(offers, heading)}" * (offers not in table.columns)
                    services.doubt(
                        asking,
                        f"is only a label, but the {name} have the same values; to make a service "
                        f"need its own, add {flags}",
                    )
                    break


def _window(table: SourceTable, heading: Heading) -> str | None:
    """Each bus or driver has one window, and it says when they *can* work."""
    spans = table.sort(heading) == "text" and any(
        _SPAN.search(simplify(cell)) for cell in texts(table.sample(heading))
    )
    if table.name == "services" or not (spans or table.sort(heading) == "clock"):
        return None
    if is_negated(heading.text):
        return (
            "ignored, so work may be given in that time; only the time when each can work is "
            "read, as one window"
        )
    if table.columns.keys() & {"available_from", "available_until"}:
        return "ignored; only one window is read, from available_from to available_until"
    return "ignored; working hours go in the columns available_from and available_until"


def _second(table: SourceTable, heading: Heading) -> str | None:
    """A "Start 2", a "Return time" beside an end, or a "Driver 2"."""
    text = plain(heading.text)
    bare = _SECOND.sub("", text).strip()
    fields = [named.field for named in meanings(table.name, bare)] if bare else []
    # "Morning start", beside the "Evening start" that a flag names.
    words = set(re.findall(r"\w{2,}", text)) - {"time"}
    flagged = [f for f in ("start", "end") if table.ranks.get(f) == BY_FLAG]
    fields += [f for f in flagged if words & set(re.findall(r"\w+", plain(table.columns[f].text)))]
    for field in fields:
        column = table.schema[field]
        repeated = bare != text.strip() and column.kind not in ("id", "label")
        timed = column.kind == "time" and table.sort(heading) == "clock"
        if field in table.columns and (timed or (repeated and column.kind != "time")):
            verb = "change its flag to" if table.ranks[field] == BY_FLAG else "add"
            return (
                f"ignored, as {field} is read from {table.named(table.columns[field])}; to use "
                f"this one, {verb} {table.flag(field, heading)}"
                + ("; for a second trip, add a row" if timed else "")
            )
    return None


def _later_time(table: SourceTable, heading: Heading) -> str | None:
    """A way back, or a further stop, that no bus would be kept free for."""
    if table.name != "services" or "end" not in table.columns or table.sort(heading) != "clock":
        return None
    for row in table.rows[:SAMPLE]:
        end, other = (stated_moment(row[h.position]) for h in (table.columns["end"], heading))
        if end and other and end.day == other.day and 0 < other.minutes - end.minutes < DAY * 0.75:
            remedy = table.flag("end", heading)
            return (
                f"is only a label, although {clock(int(other.minutes))} is after the service's "
                f"end; if the bus is needed until then, add {remedy}; for a second trip, add a row"
            )
    return None


def _more_work(table: SourceTable, heading: Heading) -> str | None:
    if table.name != "services":
        return None
    values = {simplify(value).replace(".", "") for value in table.values(heading)}
    if "pm" in values and values <= {"am", "pm"} and "start" in table.columns:
        rows = (row for row in table.rows if str(row[heading.position]).lower().startswith("p"))
        starts = (stated_moment(row[table.columns["start"].position]) for row in rows)
        if any(start and start.minutes < DAY / 2 for start in starts):
            return "has no effect on the times; write them as 3:30 PM or 15:30"
    if _HEADWAY.search(plain(heading.text)) and re.search(r"\d", "".join(values)):
        if "headway" not in table.absent() or table.sort(heading) == "text":
            return "has no effect, so each row is one service; give each departure its own row"
        return (
            "has no effect, so each row is one service; if it is the minutes between departures, "
            f"up to the one in a column last, add {table.flag('headway', heading)}"
        )
    if (
        _CREW.fullmatch(parse_header(heading.text).stem)
        and values - {"1"}
        and table.sort(heading) == "number"
    ):
        return "has no effect; each service gets one driver"
    return None


def _codes(table: SourceTable, heading: Heading) -> str | None:
    """A "Start station code" is an origin, and a "Veh ID" that never repeats is an id."""
    bare, coded = _CODE.subn("", plain(heading.text))
    fields = [m.field for m in meanings(table.name, bare) if m.field in ENDS] if coded else []
    if coded and table.name != "services" and len(table.distinct(heading)) == len(table.rows):
        fields = ["id"]
    field = next((field for field in fields if field in table.absent()), None)
    return field and f"ignored; if it holds the {field}, add {table.flag(field, heading)}"


def _doubt_number_as_id(table: SourceTable) -> None:
    """Beside a "Type", a "Number" may say how many there are."""
    heading = table.columns.get("id")
    if not heading or table.name == "services" or "count" not in table.absent():
        return
    if parse_header(heading.text).stem == "number" and table.ranks["id"] > 0:
        ids = texts(table.cells("id"))
        small = all(name.isdecimal() and len(name) < 3 for name in ids)
        if (
            small
            and any(table.sort(h) == "text" for h in table.spare())
            and tuple(ids) != numbered(len(ids))
        ):
            remedy = table.flag("count", heading)
            table.doubt(heading, f"was read as the id; if it says how many there are, add {remedy}")
