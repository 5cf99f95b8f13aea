"""Doubts about values that are valid but implausible, whatever their headers say."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from busopt.common.wording import brief, clock, counted
from busopt.formats.instances.tables.source_table import BY_FLAG, SourceTable
from busopt.formats.instances.tables.units import FASTEST_KM_PER_MINUTE, LARGEST_FACTOR, most_hours
from busopt.formats.instances.tables.working_day import NIGHT_ENDS, day_start_after
from busopt.formats.sheets.amounts import simplify
from busopt.formats.sheets.cells import texts
from busopt.model.columns import DAY, MAP_TABLES
from busopt.tables import UNLIMITED, Floats

Values = Mapping[str, Any]

_SLOWEST_KM_PER_MINUTE = 0.25 / 60  # over a whole day; one service may be mostly waiting
#: Minutes. One that also passes midnight is doubted sooner, as its times may be swapped.
_LONGEST_SERVICE, _LONGEST_NIGHT_SERVICE = 18 * 60, 12 * 60
_LONG_LEG = 2 * 60
_MOST_OVER_MIDNIGHT = 4 * 60  # after a longer pause, an early start is as likely a new day
_QUIET_SPELL = 60  # minutes without a start, in which a working day may end
_FEWEST_STOPS = 4  # destinations of one departure, on average, that are hardly separate trips
_MOST_BUSES_A_SERVICE = 5
_EVENING = 16 * 60
_LONGEST_NIGHT_SHIFT = 17 * 60
_HUGE_LIMIT = 900 * 60  # minutes; a larger one only says "no limit"
_MOST_A_MINUTE = 3  # in most currencies, a higher rate is one for an hour


def doubt_values(
    tables: Mapping[str, SourceTable], given: Mapping[str, Values], day_start: int, clocks: bool
) -> None:
    """The values have passed validation. `clocks` says that the starts were written as such."""
    for name, table in tables.items():
        if name in MAP_TABLES or (not table.rows and table.left_out and name != "services"):
            continue
        if not table.rows:
            advice = "so there is nothing to plan" if name == "services" else "so none can be used"
            table.doubts.append(f"{table.place()}: has no rows, {advice}; fill it in")
        elif name == "services":
            start, end = _times(given[name])
            table.doubts += _speeds(table, given[name], end - start)
            if not _is_long_haul(given):
                table.doubts += _lengths(table, start, end)
            table.doubts += _stops_as_rows(table, start)
            if clocks and not day_start:
                table.doubts += list(_midnight(tables, given, start, end))[:1]
        else:
            table.doubts += _windows(table, given[name], day_start)
            table.doubts += _limits_and_rates(table, given[name])
        table.doubts += _counts(table, given[name])
    for doubted, text in _near_tags(tables, given):
        doubted.doubts.append(text)


def _times(services: Values) -> tuple[Floats, Floats]:
    start = services["start"]
    by_duration = start + services.get("duration", np.nan)
    end = services.get("end", by_duration)
    return start, np.where(np.isnan(end), by_duration, end)


def _is_long_haul(given: Mapping[str, Values]) -> bool:
    """Where most legs take hours, a service of half a day is no sign of a slip."""
    legs = given.get("travel", {}).get("minutes", np.zeros(0))
    return bool(2 * np.count_nonzero(legs > _LONG_LEG) > len(legs))


def _speeds(table: SourceTable, services: Values, minutes: Floats) -> Iterator[str]:
    km = np.nan_to_num(services.get("km", np.zeros(len(minutes))))
    # Times are rounded to minutes, which matters on a short run.
    if (fast := km > FASTEST_KM_PER_MINUTE * (minutes + 1)).any():
        row, place, more = table.first_of(fast, "km")
        speed = f"is {60 * km[row] / minutes[row]:,.0f} km/h" if minutes[row] else "takes no time"
        advice = "check the times, or end the header with its unit, such as (metres)"
        if "end" not in table.columns and not table.units.get("duration"):
            advice = "the durations were read as minutes; end a header with (hours) or (metres)"
        yield f"{place}: {km[row]:,g} km in {minutes[row]:g} minutes {speed}{more}; {advice}"
    elif km.any() and km.sum() < _SLOWEST_KM_PER_MINUTE * minutes[km > 0].sum():
        yield f"{table.place(None, 'km')}: the services barely move; check the units"
    elif not minutes.any():
        yield f"{table.place()}: every service ends when it starts; check which column is the end"


def _lengths(table: SourceTable, start: Floats, end: Floats) -> Iterator[str]:
    minutes, overnight = end - start, end // DAY > start // DAY
    long = minutes >= np.where(overnight, _LONGEST_NIGHT_SERVICE, _LONGEST_SERVICE)
    if "end" in table.columns and (half_day := ~long & (minutes >= DAY / 2)).any():
        # As in 3:30 to 4:15 PM.
        cells = zip(texts(table.cells("start")), texts(table.cells("end")), strict=True)
        long |= half_day & np.array(["p" in b.lower() and "m" not in a.lower() for a, b in cells])
    if (
        table.units.get("duration") == "minutes"
        and table.sort(table.columns["duration"]) == "clock"
    ):
        long |= minutes >= DAY / 4  # minutes and seconds, it may be
    if long.any():
        row, place, more = table.first_of(long, "end" if "end" in table.columns else "duration")
        yield (
            f"{place}: from {clock(start[row])} to {clock(end[row])} is {minutes[row] / 60:.0f} "
            f"hours{more}; check for swapped times, a missing PM, or another unit"
        )


def _stops_as_rows(table: SourceTable, start: Floats) -> Iterator[str]:
    """A journey planner's export has a row for each pair of stops, and each would get a bus."""
    if table.columns.keys() >= {"origin", "destination"} and len(start) > _FEWEST_STOPS:
        calls = set(
            zip(start.tolist(), table.cells("origin"), table.cells("destination"), strict=True)
        )
        departures = {call[:2] for call in calls}
        if len(calls) >= _FEWEST_STOPS * len(departures):
            yield (
                f"{table.place()}: its {len(start):,} rows have only "
                f"{counted(len(departures), 'different departure')}, but each row gets a bus; if "
                "they are the stops of a trip, keep one row for each trip"
            )


def _counts(table: SourceTable, values: Values) -> Iterator[str]:
    if "count" not in values:
        return
    count = np.nan_to_num(values["count"], nan=1)
    if (none := count == 0).any():
        row, place, more = table.first_of(none, "count")
        yield f"{place}: is 0, so the row was left out{more}"
    if table.name != "services" or (count == 1).all():
        return
    table.assumed.append(
        f"by their count, {counted(len(count), 'row')} gave {count.sum():,.0f} services"
    )
    by_name = table.ranks.get("count", BY_FLAG) != BY_FLAG
    if by_name and (many := count > _MOST_BUSES_A_SERVICE).any():
        row, place, more = table.first_of(many, "count")
        yield (
            f"{place}: was read as {count[row]:,.0f} services at once{more}; if it "
            "counts something else, add --field services.count=none"
        )


def _midnight(
    tables: Mapping[str, SourceTable], given: Mapping[str, Values], start: Floats, end: Floats
) -> Iterator[str]:
    """Signs that the first starts on the clock are the last of the working day."""
    services, starts = tables["services"], np.sort(start)
    night = int(np.searchsorted(starts, NIGHT_ENDS))

    def doubt(latest: int, why: str) -> str:
        following = starts[latest + 1] if latest + 1 < len(starts) else np.inf
        return (
            f"{services.place(int(start.argmin()), 'start')}: {clock(starts[0])} was taken to open "
            f"the day, although {why}; if it ends the day, add --day-start "
            f"{day_start_after(starts[latest], following)}"
        )

    if 0 < night < len(starts):
        spells = np.diff(starts[: night + 1])
        latest, over_midnight = int(spells.argmax()), starts[0] + DAY - end.max()
        quiet = spells[latest] >= max(over_midnight, _QUIET_SPELL)
        if starts[-1] < DAY and quiet and over_midnight <= _MOST_OVER_MIDNIGHT:
            yield doubt(latest, f"the evening runs to {clock(end.max())}")
        # The rows are in order of time, but for those that follow the evening.
        back = np.flatnonzero(np.diff(start) < 0)
        if len(back) == 1 and start[-1] < min(start[0], NIGHT_ENDS) and start[back[0]] >= _EVENING:
            yield doubt(len(start) - back[0] - 2, "it is listed after the evening")
    for name in filter(tables.__contains__, ("drivers", "buses")):
        opens = np.nan_to_num(given[name].get("available_from", 0))
        closes = given[name].get("available_until", np.zeros(0))
        if len(closes) and starts[-1] < DAY:
            past = closes[(opens > DAY / 2) & (closes < 1.5 * DAY)].max(initial=DAY) - DAY
            if inside := int(np.count_nonzero(end <= past)):
                yield doubt(inside - 1, f"a night shift runs to {clock(past)}")
    if starts[-1] < 13 * 60 and starts[0] >= 60 and (np.diff(start) <= -9 * 60).any():
        yield f"{services.place(None, 'start')}: no start is after 12:59; is PM missing?"


def _windows(table: SourceTable, values: Values, day_start: int) -> Iterator[str]:
    if "available_until" not in values:
        return
    closes = np.minimum(values["available_until"], UNLIMITED)
    opens = np.nan_to_num(values.get("available_from", np.zeros(len(closes))))
    if (never := opens == closes).any():
        row, place, more = table.first_of(never, "available_until")
        yield (
            f"{place}: {clock(opens[row])}–{clock(closes[row])} means never available{more}; for "
            "the whole day, leave both blank or write 00:00–24:00"
        )
    overnight = (closes > DAY) & (closes - opens < DAY) & (closes - opens > _LONGEST_NIGHT_SHIFT)
    if (overnight := overnight & (opens < DAY / 2) & (closes % DAY > DAY / 8)).any():
        row, place, more = table.first_of(overnight, "available_until")
        time = clock(closes[row] - DAY)
        yield f"{place}: was read as {time} the next morning{more}; is PM missing?"
    moved = ((opens > 0) & (opens < day_start) & (closes <= DAY)) | (
        (opens == DAY) & bool(day_start)
    )
    if (moved := moved & (closes % DAY > day_start)).any():
        row, place, more = table.first_of(moved, "available_from")
        yield (
            f"{place}: begins before day_start, so the window is the next morning's{more}; for "
            f"this morning's, begin it at {clock(day_start)}"
        )


def _limits_and_rates(table: SourceTable, values: Values) -> Iterator[str]:
    for field in filter(values.__contains__, table.columns):
        column, place = table.schema[field], table.place(None, field)
        if column.kind not in ("minutes", "rate") or not (values[field] > 0).any():
            continue
        least, most = values[field][values[field] > 0].min(), np.nanmax(values[field])
        if column.kind == "rate":
            unstated = table.ranks[field] == BY_FLAG and not table.units[field]
            base = values.get("base_cost_per_minute", np.zeros(1))
            if (
                "overtime" in field
                and table.units[field] == "hours"
                and 60 * most <= LARGEST_FACTOR < 30 * base.min()
            ):
                yield f"{place}: {60 * most:g} was read as pay for an hour, not as a factor"
            if unstated and field.endswith("minute") and least > _MOST_A_MINUTE:
                yield f"{place}: {least:g} was read as money per minute; if not, add (per hour)"
        elif (
            most <= most_hours(field)
            and not table.units[field].startswith("hour")
            and "max" in field
        ):
            yield f"{place}: {most:g} was read as minutes; if not, end the header with (hours)"
        elif table.units[field] == "hours" and DAY < least <= most < _HUGE_LIMIT:
            yield f"{place}: {least / 60:g} hours is more than a day; give the figure for one day"


def _near_tags(
    tables: Mapping[str, SourceTable], given: Mapping[str, Values]
) -> Iterator[tuple[SourceTable, str]]:
    """Tags match exactly, so `Ramp` or `ramp, wifi` would quietly shut a bus out."""
    for sides in (
        (("services", "bus_needs"), ("buses", "features")),
        (("services", "driver_needs"), ("drivers", "skills")),
    ):
        seen: dict[str, str] = {}
        for name, field in sides:
            cells = given[name].get(field, ()) if name in tables else ()
            tags = {tag.strip(): cell for cell in set(cells) for tag in cell.split("|")}
            for tag in sorted(tags.keys() - {""}):
                parts = (simplify(part).strip(".") for part in re.split("[,;]", tag))
                if like := next((t for p in parts if (t := seen.setdefault(p, tag)) != tag), None):
                    place = tables[name].place(cells.index(tags[tag]), field)
                    words = "are different tags; tags match exactly, and are separated by |"
                    yield tables[name], f"{place}: {brief(tag)} and {brief(like)} {words}"
                    break
