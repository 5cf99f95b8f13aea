"""Doubts about unread columns which say that some rows are not meant for this day."""

import re
import shlex
from functools import cache

from busopt.common.spelling import listed, plain
from busopt.formats.instances import languages
from busopt.formats.instances.names import meanings
from busopt.formats.instances.tables.picking import where_flag
from busopt.formats.instances.tables.source_table import SourceTable
from busopt.formats.sheets.dates import weekdays
from busopt.formats.sheets.grid import Heading
from busopt.formats.sheets.headers import is_negated

#: A column with more values than this holds names or remarks, and not kinds.
_MOST_KINDS = 12
_STATUS = re.compile(
    r"\b(status|state|condition|active|available|confirmed|in service|in use|include|estado|estat"
    r"|etat|statut|stato|situacao|situacion|zustand|activo|actif|aktiv|actief|attivo)\b"
)
_RUNS = re.compile(r"\b(working|runs|running|operates|operating|present|on duty|today)\b")
_NO = re.compile("no?|false|0|non|nein|nee|nao|-")
_ON = re.compile(
    r"y(es)?|x|true|1|ok|si|sim|oui|ja|a[ck]t[ti].*|available|dispon.*|confirm.*|bestatigt|bevestigd"
    r"|booked|paid|invoiced|scheduled|planned|running|on time|delayed|in (service|use)"
)
_OFF = (
    "cancell?ed.*|withdrawn|(off )?sick|(on )?(leave|holiday)|absent|inactive|unavailable|retired"
    "|sold|scrapped|suspended|postponed|out of (service|order|use)|off (the )?road|vor|sorn"
    "|(in |under )?(maintenance|repair|workshop)"
)
_DAYS = re.compile(
    r"\b(days?|weekdays?|calendar|season|dias?|dies|jours?|tage?|verkehrstage|dag(en)?|giorn[oi])\b"
)
_OTHER_DATES = re.compile(
    r"book|creat|updat|modif|order|invoic|paid|due|birth|dob|since|join|hired|expir|valid"
    r"|purchas|bought|regist|built|mot\b|test|inspect|last|next|licen|insur"
)


@cache
def _off() -> re.Pattern[str]:
    return re.compile("|".join((_OFF, *languages.listed_under("off"))))


def names_a_status(header: str) -> bool:
    return bool(_STATUS.search(plain(header)))


def status(table: SourceTable, heading: Heading) -> str | None:
    """A "Status" of Sick, a "Sick" of yes, or a "Working" of no."""
    header, values = plain(heading.text).strip(" ?"), table.values(heading)
    if table.sort(heading) in ("clock", "date"):
        return None
    said = {value: plain(value) for value in values}
    odd = [value for value in values if _off().fullmatch(said[value])]
    if _off().fullmatch(header) or (names_a_status(header) and is_negated(header)):
        flags = len(values) <= 2 and (table.sort(heading) != "number" or {*values} <= {"0", "1"})
        odd += [value for value in values if flags and not _NO.fullmatch(said[value])]
    elif names_a_status(header) or _RUNS.search(header):
        odd += [value for value in values if _NO.fullmatch(said[value])]
        # Two capitals under "State" are part of an address.
        unknown = [
            v for v in values if not _ON.fullmatch(said[v]) and not re.fullmatch("[A-Z]{2}", v)
        ]
        if (
            names_a_status(header)
            and 1 < len(values) + (values.total() < len(table.rows)) <= _MOST_KINDS
        ):
            odd += unknown
    if not odd:
        return None
    shown = dict.fromkeys([*odd, *values] if len(values) <= _MOST_KINDS else odd)
    flag = where_flag(table, heading, odd) if table.name == "services" else ""
    return (
        f"has no effect, so every row was used, whatever it says: {listed(shown, _MOST_KINDS)}; "
        f"delete the rows that are not meant for this day{f', or add {flag}' * bool(flag)}"
    )


def other_days(table: SourceTable, heading: Heading) -> str | None:
    """Weekdays and Sundays in one plan would need the buses of both."""
    sort, header = table.sort(heading), plain(heading.text)
    if "date" in table.columns or "date" in table.settled or sort == "clock":
        return None
    values = table.values(heading)
    if weekdays(header) and header not in ("daily", "all") and len(values) <= 2:
        if any(map(_NO.fullmatch, map(plain, values))) or values.total() < len(table.rows):
            return "has no effect, so the rows of every day were used; delete those of other days"
        return None
    named = any(named.field == "date" for named in meanings(table.name, heading.text, foreign=True))
    named |= bool(_DAYS.search(header)) and not re.search(r"\b(id|per|number)\b", header)
    dated = sort == "date" and not _OTHER_DATES.search(header)
    dated &= table.name == "services" or named or bool(re.search("shift|work|duty|rota", header))
    few = len(values) <= 2 * _MOST_KINDS and (named or all(map(weekdays, values)))
    if len(values) < 1 + (table.name == "services" or not dated) or not (dated or few):
        return None
    remedy = table.flag("date", heading)
    if table.name != "services":
        return f"seems to hold their days, but every row was used; to go by it, add {remedy}"
    return (
        f"seems to hold several days ({listed(values, 4)}), but all rows are planned as one day; "
        f"to keep one, add {remedy} --date {shlex.quote(values.most_common(1)[0][0][:100])}"
    )
