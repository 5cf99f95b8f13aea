"""What to say about places: legs that are hardly meant, and columns that are not there."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from busopt.common.spelling import plain
from busopt.common.wording import counted
from busopt.formats.instances.tables.source_table import SourceTable
from busopt.formats.instances.tables.units import FASTEST_KM_PER_MINUTE, MOST_HOURS_A_LEG
from busopt.instance import Instance
from busopt.model.columns import ENDS
from busopt.model.travel import great_circle, sites_of
from busopt.tables import Floats

_SLOWEST_KM_PER_MINUTE = 2 / 60  # of the typical leg; seconds read as minutes give a third of it
#: A typical leg of more minutes than this, and so many times a typical service, is in other units.
_LONG_LEG, _TIMES_A_SERVICE = 180, 4
#: No road is shorter than the straight line, but miles read as km are.
_LEAST_DETOUR = 0.95
_FEWEST_ZEROS = 3
_MOST_COLUMNS_PAIRED = 10


def doubt_places(
    tables: Mapping[str, SourceTable], given: Mapping[str, Any], instance: Instance
) -> None:
    services, places, travel = (tables.get(name) for name in ("services", "places", "travel"))
    if sites_of(instance) is None:
        if services:
            services.doubts += [*_only_labels(services), *_nameless_ends(services)]
        return
    blank = [end for end in ENDS if not any(getattr(instance.services, end))]
    teller = services or places or travel
    if teller and len(blank) == len(ENDS) and len(instance.services):
        teller.doubts.append(
            f"{teller.place()}: places apply, but the services name none, so all start and end at "
            "the depot; give them an origin and a destination"
        )
    elif services and len(blank) == 1:
        services.assumed.append(f"no {blank[0]} is given, so it is the depot")
    for heading in places.spare() if places and "relief" in places.absent() else ():
        if places and "relief" in plain(heading.text):
            places.doubt(heading, "ignored; head it relief, with no where a bus cannot be left")
    if travel and travel.rows:
        _say_missing_km(travel, given["travel"])
        travel.doubts += list(_odd_legs(travel, given["travel"], instance))[:1]


def _only_labels(services: SourceTable) -> Iterator[str]:
    if services.columns.keys() >= set(ENDS):
        origins, destinations = (services.distinct(services.columns[end]) for end in ENDS)
        if len(origins | destinations) > 1:
            yield (
                f"{services.place()}: places are only labels, and travel between them is not "
                "counted; to count it, add a places table (id, lat, lon) or a travel table "
                "(origin, destination, minutes), which convert --missing-legs writes to fill in"
            )


def _nameless_ends(services: SourceTable) -> Iterator[str]:
    """Without a header, two columns that share some words are likely to hold places."""
    if not set(ENDS).issubset(services.absent()):
        return
    nameless = [h for h in services.spare() if not h.text and services.sort(h) == "text"]
    words = {heading: services.distinct(heading) for heading in nameless[:_MOST_COLUMNS_PAIRED]}
    for a, b in combinations(words, 2):
        if words[a] & words[b] and len(words[a] | words[b]) > 1:
            flags = f"{services.flag('origin', a)} {services.flag('destination', b)}"
            yield (
                f"{services.place()}: {services.named(a)} and {services.named(b)} look like "
                "places, but are only labels, and travel between them is not counted; to count "
                f"it, add {flags} and a places or a travel table"
            )
            return


def _say_missing_km(table: SourceTable, legs: Mapping[str, Any]) -> None:
    timed = ~np.isnan(legs["minutes"])
    blank = int(np.count_nonzero(timed & np.isnan(legs.get("km", np.nan))))
    if blank and blank == timed.sum():
        table.assumed.append("km is not given, so these legs count as 0 km")
    elif blank:
        table.assumed.append(f"a blank km counts as 0, in {counted(blank, 'leg')}")


def _odd_legs(table: SourceTable, legs: Mapping[str, Any], instance: Instance) -> Iterator[str]:
    """The surest sign first."""
    sites = sites_of(instance)
    assert sites
    number, minutes = sites.map.number, legs["minutes"]
    a, b = (np.array([number.get(name, -1) for name in legs[end]]) for end in ENDS)
    real = (a != b) & (a >= 0) & (b >= 0) & ~np.isnan(minutes)
    if not real.any():
        return
    lat, lon = np.append(sites.map.lat, np.nan), np.append(sites.map.lon, np.nan)
    line = np.nan_to_num(great_circle(lat[a], lon[a], lat[b], lon[b]))
    stated = np.nan_to_num(legs.get("km", np.zeros(len(a))))
    km = np.where(stated > 0, stated, line)
    column = table.place(None, "minutes")
    advice = "if they are {0}, put ({0}) in the header"

    if (fast := real & (km > FASTEST_KM_PER_MINUTE * (minutes + 1))).any():
        row, place, more = table.first_of(fast, "minutes", "leg")
        yield (
            f"{place}: {km[row]:,.1f} km in {minutes[row]:g} minutes is too fast{more}; check it, "
            "or put a unit such as (hours) or (metres) in the header"
        )
    bare = (
        table.unit("minutes") in ("", "minutes") and table.sort(table.columns["minutes"]) != "clock"
    )
    if bare and minutes[real].max() <= MOST_HOURS_A_LEG and (minutes[real] % 1 > 0).any():
        yield f"{column}: were read as minutes, but look like hours; {advice.format('hours')}"
    typical, measured = _middle(minutes[real]), real & (km > 0) & (minutes > 0)
    if measured.any():
        with np.errstate(over="ignore"):
            slow = _middle(km[measured] / minutes[measured]) < _SLOWEST_KM_PER_MINUTE
    else:
        slow = typical > max(_LONG_LEG, _TIMES_A_SERVICE * _middle(instance.services.duration))
    if slow:
        yield (
            f"{column}: a typical leg takes {typical:,.0f} minutes, which is very slow; "
            f"{advice.format('seconds')}, and write 12:30 only for hours and minutes"
        )
    both = real & (stated > 0) & (line > 1)
    if both.any() and _middle(stated[both] / line[both]) < _LEAST_DETOUR:
        place = table.place(None, "km")
        yield f"{place}: most are shorter than the straight line; {advice.format('miles')}"
    # Half a matrix may have been filled up with zeros.
    size = len(number)
    taking = (a * size + b)[real & (minutes > 0)]
    if (free := real & (minutes == 0) & np.isin(b * size + a, taking)).sum() >= _FEWEST_ZEROS:
        _, place, more = table.first_of(free, "minutes", "leg")
        yield f"{place}: takes no time, unlike the way back{more}; for the same, leave it blank"


def _middle(values: Floats | Any) -> float:
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0
