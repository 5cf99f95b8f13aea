"""Cuts the trips that pass a stop of `--relief` into parts, between which the driver may change."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from busopt.account import FeedTrip
from busopt.common.spelling import shown
from busopt.common.wording import brief, counted
from busopt.errors import InputError
from busopt.formats.feeds.values import BLANK, to_minutes
from busopt.formats.instances.gtfs.calls import DAY_SECONDS, Calls
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.instances.gtfs.services import DayServices, free_id
from busopt.formats.instances.gtfs.stops import Stops
from busopt.model.own_blocks import WHOLE
from busopt.model.travel import great_circle
from busopt.tables import Bools, Floats, Ints


class Cut(NamedTuple):
    stop: int
    #: Since the start of the trip, at its arrival there.
    seconds: int
    #: Of the trip's km, up to there.
    share: float
    interpolated: bool = False


def find_cuts(
    calls: Calls, ids: Sequence[str], asked: Sequence[str], stops: Stops, notes: Notes
) -> dict[str, list[Cut]]:
    """By trip_id, in order. `ids` has that of each journey."""
    if not asked:
        return {}
    rows, journey = calls.in_mid_trip(_relief_stops(calls, asked, stops, notes)[calls.stop])
    first, timed = calls.first[journey], np.flatnonzero(calls.leaves != BLANK)
    before, after = (timed[np.searchsorted(timed, rows) - back] for back in (1, 0))
    times = np.array([calls.leaves[before], calls.arrives[after]]) - calls.leaves[first]
    left, arrives = times + DAY_SECONDS * (times < -DAY_SECONDS // 2)
    seconds = np.rint(left + (arrives - left) * _share(calls, before, rows, after)).astype(int)
    facts = (calls.stop[rows], seconds, _share(calls, first, rows, calls.last[journey]))
    found = defaultdict[str, list[Cut]](list)
    for n, *cut in zip(*(x.tolist() for x in (journey, *facts, after != rows)), strict=True):
        found[ids[n]].append(Cut(*cut))
    return dict(found)


def _share(calls: Calls, since: Ints, rows: Ints, until: Ints) -> Floats:
    """Of the way between two calls: by straight lines, or else by the number of stops."""
    done, whole = (calls.along[at] - calls.along[since] for at in (rows, until))
    return np.asarray(np.divide(done, whole, out=(rows - since) / (until - since), where=whole > 0))


def _relief_stops(calls: Calls, asked: Sequence[str], stops: Stops, notes: Notes) -> Bools:
    ids, stations = np.array(stops.ids, object), np.array(stops.stations, object)
    wanted, passed = np.zeros((2, len(ids)), bool)
    passed[calls.stop[calls.in_mid_trip(np.ones(len(calls.stop), bool))[0]]] = True
    for name in dict.fromkeys(asked):
        if not name or not (meant := (ids == name) | (stations == name)).any():
            hint = stops.suggestion(name) or "busopt convert lists likely ones"
            raise InputError(
                f"{notes.path}: --relief {brief(name)} is not a stop_id of stops.txt; {hint}"
            )
        wanted |= meant
        if not (meant & passed).any():
            why = _unpassed(calls, meant, passed, stops)
            notes.doubt(f"--relief {brief(name)} cuts no trip, as {why}")
    return np.asarray(wanted)


def _unpassed(calls: Calls, meant: Bools, passed: Bools, stops: Stops) -> str:
    if meant[calls.stop[np.append(calls.first, calls.last)]].any():
        return "the day's trips only start or end there; a terminus needs no --relief"
    here = meant.argmax()
    km = great_circle(stops.lat, stops.lon, stops.lat[here], stops.lon[here])
    if not len(near := np.flatnonzero(passed & ~np.isnan(km))):
        return "none of the day's trips calls there"
    best = near[km[near].argmin()]
    return (
        f"none of the day's trips calls there; the nearest stop that one passes is "
        f"{shown(stops.ids[best])} ({shown(stops.names[best])}), {1000 * km[best]:,.0f} m away"
    )


def in_parts(
    day: DayServices, cuts: Mapping[str, list[Cut]], taken: set[str], stops: Stops, notes: Notes
) -> DayServices:
    """The parts of a trip meet, so their minutes and km add up to its own. No id is of `taken`."""
    taken, tally = taken | day.trips.keys(), Counter[str]()
    parts: dict[str, FeedTrip] = {}
    rows: list[tuple[int, int, int, float, str, str]] = []
    for row, (whole, trip) in enumerate(day.trips.items()):
        passes = cuts.get(trip.trip_id, [])
        made = _a_minute_apart(trip, passes)
        tally.update(trips=bool(made), cuts=len(made), close=len(passes) - len(made))
        tally.update(interpolated=sum(cut.interpolated for cut in made))
        last = Cut(day.last_stop[row], trip.end - trip.start, 1)
        points, km = [Cut(day.first_stop[row], 0, 0), *made, last], float(day.columns["km"][row])
        names = [free_id(f"{whole}#{n}", taken) for n in range(1, len(points)) if made] or [whole]
        for (name, onward), (a, b) in zip(pairwise([*names, ""]), pairwise(points), strict=True):
            ends = stops.ids[a.stop], stops.ids[b.stop], trip.start + a.seconds
            parts[name] = FeedTrip(trip.trip_id, *ends, trip.start + b.seconds, trip.shift)
            length = round(round(km * b.share, 3) - round(km * a.share, 3), 3)
            rows.append((row, a.stop, b.stop, length, onward, whole * bool(made)))
    _say(tally, notes)
    if not tally["cuts"]:
        return day
    source, first, final, lengths, onwards, wholes = map(list, zip(*rows, strict=True))
    columns: dict[str, object] = {n: [held[r] for r in source] for n, held in day.columns.items()}
    start, end = to_minutes(np.array([(part.start, part.end) for part in parts.values()]).T)
    columns |= {"id": list(parts), "start": start, "end": end, "km": np.array(lengths)}
    columns |= {"next": onwards, WHOLE: wholes}
    goes_on = np.array(list(map(bool, onwards)))
    return DayServices(columns, np.array(first), np.array(final), parts, goes_on)


def _a_minute_apart(trip: FeedTrip, cuts: list[Cut]) -> list[Cut]:
    made, now = [], to_minutes(trip.start)
    for cut in cuts:
        if now < (minute := to_minutes(trip.start + cut.seconds)) < to_minutes(trip.end):
            made.append(cut)
            now = minute
    return made


def _say(tally: Counter[str], notes: Notes) -> None:
    said = notes.assumed["services"]
    if tally["cuts"]:
        parts = f"{tally['trips'] + tally['cuts']:,} parts"
        said.append(f"{counted(tally['trips'], 'trip')} cut into {parts} at the stops of --relief")
    if size := tally["interpolated"]:
        said.append(f"{counted(size, 'cut')} timed by distance, as the feed has no time there")
    if size := tally["close"]:
        said.append(f"{counted(size, 'cut')} not made, as a part would last under a minute")
