"""Doubts about columns that decide nothing, although their owner may think that they do."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping

from busopt.common.spelling import listed, squash
from busopt.formats.instances import languages
from busopt.formats.instances.fields import flag
from busopt.formats.instances.names import is_negated, meanings
from busopt.formats.instances.tables.source_table import SourceTable
from busopt.formats.sheets.amounts import simplify
from busopt.formats.sheets.cells import texts
from busopt.formats.sheets.grid import Heading

_STATUS = re.compile(
    r"\b(status|state|active|available|cancell?ed|confirmed|in service|in use|include"
    r"|estado|estat|etat|statut|stato|situacao|situacion|activo|actif|aktiv|actief|attivo)\b"
)
_ON = re.compile(r"yes|y|true|1|ok|active|available|confirmed|booked|scheduled|in service|in use|")
_OFF = (
    "cancell?ed|withdrawn|sick|off sick|on leave|holiday|absent|inactive|unavailable|retired|sold"
    "|scrapped|suspended|postponed|out of (service|order|use)|off (the )?road|vor|(in |under )?"
    "(maintenance|repair|workshop)"
)
_DAYS = re.compile(
    r"\b(days?|weekdays?|calendar|season|dias?|dies|jours?|tage?|verkehrstage|dag(en)?|giorn[oi])\b"
)
_WEEKDAY = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun|week|school ?)(days?|ends?)?\b"
)
_SECOND = re.compile(r"\b(\d|2nd|3rd|second|third|other|split|pm|b|ii)\b|(?<=[a-z])\d$")
_SPAN = re.compile(r"\d\d?([:.]\d\d)?( ?[ap]m)? ?(-|–|to) ?\d\d?(:\d\d( ?[ap]m)?| ?[ap]m)")
#: A column with more values than this holds names or remarks, and not kinds.
_MOST_KINDS = 12
_SIDES = (("buses", "bus_needs", "features"), ("drivers", "driver_needs", "skills"))


def doubt_unread(table: SourceTable, mentioned: set[Heading]) -> None:
    """`mentioned` have had their say."""
    for heading in table.spare():
        if table.sort(heading) == "empty" or (heading in mentioned and table.name == "services"):
            continue
        checks = (_status, _days) if heading in mentioned else (_window, _status, _days, _second)
        if doubt := next(filter(None, (check(table, heading) for check in checks)), None):
            table.doubt(heading, doubt)
    if table.columns.keys() >= {"origin", "destination"}:
        places = {
            *_values(table, table.columns["origin"]),
            *_values(table, table.columns["destination"]),
        }
        if len(places) > 1:
            table.doubts.append(
                f"{table.place()}: places are only labels, and travel between them is not counted; "
                "add the time for it to each service's end, or allow for it with --turnaround"
            )


def hint_at_needs(tables: Mapping[str, SourceTable]) -> None:
    """A "Vehicle type" among both the services and the buses is a need and a feature."""
    services = tables.get("services")
    for name, needs, offers in _SIDES:
        if not services or name not in tables or needs not in services.absent():
            continue
        table = tables[name]
        offered = [h for h in table.spare() if table.sort(h) == "text"]
        offered += [table.columns[offers]] if offers in table.columns else []
        for asking in (heading for heading in services.spare() if services.sort(heading) == "text"):
            if _STATUS.search(languages.plain(asking.text)):
                continue
            asked = _values(services, asking).keys()
            for heading in offered:
                has = {tag.strip() for value in _values(table, heading) for tag in value.split("|")}
                alike = squash(asking.text) == squash(heading.text) or asked <= has
                if alike and asked & has:
                    flags = flag("services", needs, services.handle(asking))
                    flags += f" {flag(name, offers, table.handle(heading))}" * (
                        offers not in table.columns
                    )
                    services.doubt(
                        asking,
                        f"is only a label, but the {name} have the same values; to make a service "
                        f"need its own, add {flags}",
                    )
                    break


def _values(table: SourceTable, heading: Heading) -> Counter[str]:
    cells = Counter(row[heading.position] for row in table.rows)
    values = Counter[str]()
    for text, count in zip(texts(list(cells)), cells.values(), strict=True):
        values[text] += count
    del values[""]
    return values


def _status(table: SourceTable, heading: Heading) -> str | None:
    named = _STATUS.search(languages.plain(heading.text)) and table.sort(heading) != "clock"
    if not named and table.sort(heading) != "text":
        return None
    values = _values(table, heading)
    off = re.compile("|".join((_OFF, *languages.listed_under("off"))) if named else _OFF)
    odd = [value for value in values if off.fullmatch(languages.plain(value))]
    if named and not odd and len(values) <= _MOST_KINDS:
        negative = re.search("cancel", heading.text, re.IGNORECASE) or is_negated(heading.text)
        fine = re.compile("no|n|false|0") if negative else _ON
        odd = [value for value in values if not fine.fullmatch(simplify(value))]
    if not odd:
        return None
    shown = dict.fromkeys([*odd, *values] if len(values) <= _MOST_KINDS else odd)
    return (
        f"has no effect, so every row was used, whatever it says: {listed(shown, _MOST_KINDS)}; "
        "delete the rows that are not meant for this day"
    )


def _days(table: SourceTable, heading: Heading) -> str | None:
    """Weekdays and Sundays in one plan would need the buses of both."""
    if "date" in table.columns or table.sort(heading) == "clock":
        return None
    text = languages.plain(heading.text)
    named = _DAYS.search(text) and not re.search(r"\b(id|per|number)\b", text)
    cells = texts(table.sample(heading))
    if not named and not all(_WEEKDAY.match(simplify(cell)) for cell in cells):
        return None
    values = _values(table, heading)
    if not 1 < len(values) <= 2 * _MOST_KINDS:
        return None
    return (
        f"seems to hold several days ({listed(values, 4)}), but all rows are planned as one day; "
        f"to keep one kind, add {flag(table.name, 'date', table.handle(heading))} "
        f"--date {shlex.quote(values.most_common(1)[0][0][:100])}"
    )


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
    text = languages.plain(heading.text)
    bare = _SECOND.sub("", text).strip()
    fields = [named.field for named in meanings(table.name, bare)] if bare else []
    for field in fields:
        column = table.schema[field]
        repeated = bare != text.strip() and column.kind not in ("id", "label")
        timed = column.kind == "time" and table.sort(heading) == "clock"
        if field in table.columns and (timed or (repeated and column.kind != "time")):
            return (
                f"ignored, as {field} is read from {table.named(table.columns[field])}; to use "
                f"this one, add {flag(table.name, field, table.handle(heading))}"
                + ("; for a second trip, add a row" if timed else "")
            )
    return None
