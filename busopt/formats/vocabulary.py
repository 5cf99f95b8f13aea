"""The everyday names of tables and columns, and the units that a header can state."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from busopt.formats.fields import COLUMNS, DAT_KEYS, FIELDS
from busopt.formats.spelling import LONGEST_NAME, likeness, squash

CURRENCY = (
    "[$€£¥₹₩₽₺₪]|(?<![a-z])(?:eur|euros?|usd|gbp|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|mxn|brl|inr"
    "|jpy|zar|dollars?|pounds?|kr|zł|kč|(?:us|r|a|c|nz)\\$)(?![a-z])"
)

_UNITS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "hourly"), "hours"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "minutes"),
    **dict.fromkeys(("km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"), "km"),
    **dict.fromkeys(("mi", "mile", "miles", "mileage"), "miles"),
    "hhmm": "clock",
}
# Passing over one of these would misread a column by a large factor.
OTHER_UNITS = {"m", "metres", "meters", "s", "sec", "secs", "seconds", "days", "week", "weekly"}
OTHER_UNITS |= {"cents", "cent", "ct", "pence", "p", "month", "year", "100", "100km", "percent"}
_SHORT = {"maximum": "max", "minimum": "min", "ot": "overtime", "no": "number", "nr": "number"}
_SHORT |= {"num": "number", "costs": "cost", "avail": "available", "availability": "available"}
_SHORT |= {"std": "standard", "numbers": "number", "emp": "employee", "est": "estimated"}
_FILLERS = {"of", "the", "in", "per", "a", "at", "optional", "required"}

# A pattern matches a header without its spaces, unit and filler words. Of two columns that match,
# the one with the earlier pattern wins.
_ID = "(id|number|code|ref|reference)"
_SERVICE, _BUS, _DRIVER = "(service|trip|job|journey|run)", "(bus|vehicle|coach)", "(driver)"
_NEEDS, _PAY = "(needs?|requires|requirements?)", "(cost|rate|pay|wage|price|payrate)"
_DATED = f"({_SERVICE}|travel|operating|work|departure|start|pickup)"
_DATE = ("date", f"{_DATED}date|date{_DATED}", f"{_DATED}?day|weekday")
_PLANNED = f"(scheduled|planned|estimated|expected|total|{_SERVICE})"
_RUNNING = f"(running|operating|hire|{_BUS})"
_RESOURCE = {
    "fixed_cost": (f"fixed{_PAY}?(day)?|(daily|day|standing|callout)(cost|fee|charge)|costday",),
    "available_from": (
        "((available|free)(from|start)|earliest(start)?|shiftstart|startshift|signon)(time)?",
        "from|starts?(time)?|notbefore",
    ),
    "available_until": (
        "((available|free)(until|to|till|end)|(latest|shift)(end|finish)|endshift|signoff)(time)?"
        "|latest",
        "until|to|(ends?|finish(es)?)(time)?|notafter|backby",
    ),
    "date": ("date",),
}
_PATTERNS: dict[str, dict[str, tuple[str, ...]]] = {
    "services": {
        "id": (f"{_SERVICE}?id", f"{_SERVICE}?{_ID}", _SERVICE, f"{_SERVICE}?name",
               f"(booking|tour){_ID}?"),
        "start": ("(start(s|ing)?|depart(s|ure)?|dep|leaves?|begins?)(time|datetime)?",
                  f"{_PLANNED}(start|departure)(time)?|(leaves?|departs?)depot|depotdeparture",
                  "pickuptime|timeout|etd", "time|pickup", "out"),
        "end": ("(end(s|ing)?|arriv(al|es?)|arr|finish(es)?|returns?|back)(time|datetime)?",
                f"{_PLANNED}(end|finish|arrival|return)(time)?|(back|return(to)?)depot|depotreturn",
                "dropofftime|timeback|eta", "dropoff|until"),
        "duration": (f"{_SERVICE}?duration",
                     f"(travel|running|driving|total|{_SERVICE})time||{_SERVICE}?length"),
        "km": (f"({_PLANNED}|route|roundtrip)?(distance|dist)|",
               f"({_SERVICE}|route)?length|{_PLANNED}|route|roundtrip"),
        "passengers": ("(number)?(passengers?|pax|people|persons|pupils|students|riders)(count)?",
                       f"{_PLANNED}(passengers|pax)|(passenger|pax)number|(number)?guests",
                       "seats(needed|booked)?|load|(group|party)size|headcount|demand"),
        "bus_needs": (f"{_BUS}{_NEEDS}|({_BUS}|{_NEEDS})?features(needed)?",
                      f"{_BUS}?equipment(needed)?"),
        "driver_needs": (f"{_DRIVER}{_NEEDS}|({_DRIVER}|{_NEEDS})?skills(needed)?",
                         f"{_DRIVER}?qualifications?(needed)?"),
        "bus": (f"(pinned|pin|fixed|assigned)?{_BUS}(id|pin)?",),
        "driver": (f"(pinned|pin|fixed|assigned)?{_DRIVER}(id|pin)?",),
        "date": _DATE,
    },
    "buses": {
        "id": (f"{_BUS}?id", f"({_BUS}|fleet)?{_ID}", _BUS, f"{_BUS}?name",
               f"{_BUS}?reg(istration)?(number)?|(number|licen[cs]e)?plate|fleet"),
        "capacity": ("(number)?seats|seating|(seat|seating|passenger)?capacity",
                     f"(total|max|pax|{_BUS})(seats|capacity)|seatcount",
                     "(max)?(passengers|pax)|places|size"),
        "cost_per_minute": (f"({_RUNNING}|time)?{_PAY}",),
        "cost_per_km": (f"({_RUNNING}|distance)?{_PAY}", f"fuel{_PAY}"),
        "features": (f"{_BUS}?features?|equipment", "tags"),
        **_RESOURCE,
        "fixed_cost": (*_RESOURCE["fixed_cost"], "(daily|day)(rate|hire)"),
    },
    "drivers": {
        "id": (f"{_DRIVER}?id", f"({_DRIVER}|staff|employee|badge|payroll)?{_ID}", _DRIVER,
               f"({_DRIVER}|full|staff|employee)?name|employee"),
        "max_minutes": ("max(work|working|daily)?(time)?(day)?",
                        "maxdriving(time)?|(daily)?limit|dailymax"),
        "base_minutes": ("(base|basic|regular|normal|standard|contract(ed)?)(time)?(day)?",
                         "overtime(after|threshold)"),
        "base_cost_per_minute": (f"(base|basic|regular|normal|standard){_PAY}|{_PAY}base", _PAY),
        "overtime_cost_per_minute": (f"(overtime|extra){_PAY}|{_PAY}(overtime|extra)",),
        "guaranteed_minutes": ("guaranteed?(paid|time)?|minpaid", "min(shift)?"),
        "max_spread": ("(max)?(spread(over)?|span)", "maxshift(length)?"),
        "skills": (f"{_DRIVER}?skills?|qualifications?", "tags"),
        **_RESOURCE,
    },
    "settings": {
        "max_buses": ("max(number)?(buses|vehicles|coaches)(used)?|buslimit",),
        "turnaround": ("(min)?(turnaround|layover)(time)?",),
        "max_driving": ("max(continuous)?driving(time)?((without|before)break)?",),
        "min_break": ("(min)?break(time|length|duration)?",),
    },
}  # fmt: skip
# These words name a field only together with a unit.
_VAGUE = {
    "services": f"{_PLANNED}|route|roundtrip|({_SERVICE}|route)?length",
    "drivers": "maxdriving|min(shift)?",
}
# Further words to hold a misspelt header against.
_ALSO = {
    "start": ("departure",),
    "end": ("arrival",),
    "km": ("distance", "kilometres"),
    "capacity": ("seats",),
    "available_until": ("available_to",),
    "skills": ("qualifications",),
}


class Meaning(NamedTuple):
    field: str
    #: Lower is surer; 0 is the field's own name.
    rank: int


class Header(NamedTuple):
    stem: str
    #: hours, minutes, clock, km, miles, one that is not converted, or "" for none.
    unit: str


def parse_header(text: str) -> Header:
    return _parse_header(text[:LONGEST_NAME])


@lru_cache(maxsize=1024)
def _parse_header(text: str) -> Header:
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    text = re.sub(r"\bh{1,2}[:.]?mm(:ss)?\b|\b24 ?h(r|our)?\b", " hhmm ", text)
    text = re.sub(r"\bo/t\b", "overtime", re.sub(r"^\s*(time[ _])?in\s*$", "time back", text))
    text, prices = re.subn(CURRENCY, " ", text)
    text = re.sub(r"(?<=[a-z]{3})(per)?(hours?|minutes?|km|miles?)\b", r" \1 \2", text)
    main, *aside = re.split(r"[(\[]", text, maxsplit=1)
    words, notes = (re.findall(r"[^\W_]+", part) for part in (main, "".join(aside)))
    if len(words) > 1 and words[0] == "min":
        words[0] = "minimum"
    units = [_UNITS[word] for word in (*words, *notes) if word in _UNITS]
    units += [word for word in notes if word in OTHER_UNITS]
    stem = "".join(
        _SHORT.get(word, word) for word in words if word not in _UNITS and word not in _FILLERS
    )
    per_unit = any(word in _UNITS for word in re.findall(r"(?:/|\bper\b)[ _]*(\w+)", text))
    if (per_unit or (prices and units)) and not re.search(_PAY, stem):
        stem += "cost"
    return Header(stem, units[-1] if units else "")


def is_unit(text: str) -> bool:
    """The whole of `text` is a unit, such as `(km)`, `hh:mm` or `€/h`."""
    stem, unit = parse_header(re.sub(r"[()\[\]]", " ", text))
    plain = stem in ("", "cost", "pax", "seats", "people", "persons", "count", "time", "number")
    return (plain and bool(unit or stem or re.search(CURRENCY, text.casefold()))) or (
        stem in OTHER_UNITS and not stem.isdigit()
    )


def says_total(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)(grand |sub ?)?(totals?|sum)\b.{0,20}", text))


def units_for(table: str, field: str) -> tuple[str, ...]:
    """What a header may state for this field. The first is the field's own unit."""
    kind = COLUMNS[table][field].kind if field in COLUMNS[table] else ""
    if field.endswith("km"):
        return ("km", "miles")
    if kind == "rate":
        return ("minutes", "hours")
    return ("minutes", "hours", "clock") if kind in ("time", "minutes") else ()


@cache
def _own_names(table: str) -> dict[str, str]:
    names = {squash(key): field for field, key in DAT_KEYS[table].items() if field != "count"}
    return names | {squash(field): field for field in FIELDS[table]}


def meaning(table: str, text: str) -> Meaning | None:
    """The field that a header names."""
    if field := _own_names(table).get(squash(text)):
        return Meaning(field, 0)
    if not squash(text):
        return Meaning("id", 9) if text.strip() == "#" and table != "settings" else None
    stem, unit = parse_header(text)
    for field, patterns in _PATTERNS[table].items():
        for rank, pattern in enumerate(patterns, 1):
            if not re.fullmatch(pattern, stem):
                continue
            vague = field != "id" and bool(re.fullmatch(f"|{_VAGUE.get(table, '')}", stem))
            vague |= table == "buses" and "_per_" in field
            if unit in units_for(table, field) or not (vague or unit in _UNITS.values()):
                return Meaning(field, rank)
    return None


def resemblance(table: str, field: str, text: str) -> float:
    """How nearly a header that names no field names this one, from 0 to 1."""
    names = [field, DAT_KEYS[table].get(field, field), *_ALSO.get(field, ())]
    stem = parse_header(text).stem
    return max(
        max(likeness(text, name), likeness(stem, parse_header(name).stem) if stem else 0)
        for name in names
    )
