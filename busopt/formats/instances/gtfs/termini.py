"""Joins the stops at which trips start and end into places."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from math import dist, inf, isnan

import numpy as np

from busopt.formats.instances.gtfs.stops import Stops, in_space

#: Across a road or a bus station, or round the corner to lay over.
WALK_KM = 0.25
_AROUND = tuple(product((-1, 0, 1), repeat=3))

_Point = tuple[float, float, float]


class _Centres:
    """Places in a grid of cubes, each a walk wide, which has no edge at a pole or the date line."""

    def __init__(self) -> None:
        self._cubes = defaultdict[tuple[int, ...], list[tuple[_Point, str]]](list)

    def add(self, name: str, point: _Point | None) -> None:
        if point:
            self._cubes[tuple(int(x // WALK_KM) for x in point)].append((point, name))

    def nearest(self, point: _Point | None) -> str | None:
        """Within a walk."""
        if not point:
            return None
        x, y, z = (int(x // WALK_KM) for x in point)
        cubes = (self._cubes.get((x + dx, y + dy, z + dz), ()) for dx, dy, dz in _AROUND)
        near = ((dist(point, other), name) for cube in cubes for other, name in cube)
        km, name = min(near, default=(inf, None))
        return name if km <= WALK_KM else None


def _points(degrees: Iterable[tuple[float, float]]) -> list[_Point | None]:
    """None where there are no coordinates, or impossible ones."""
    lat, lon = np.array(list(degrees), float).reshape(-1, 2).T
    with np.errstate(invalid="ignore"):
        return [None if isnan(x) else (x, y, z) for x, y, z in in_space(lat, lon).T.tolist()]


def join(
    stops: Stops, uses: Counter[int], named: Mapping[str, tuple[float, float]]
) -> dict[int, str]:
    """The id of the place of each stop that `uses` counts.

    Each of `named` is a place, with its lat and lon, so whatever the user's tables say of it
    holds. Any other place is its busiest stop. Stops join a place, never each other, so a street
    of stops does not become one.
    """
    centres, anchors = _Centres(), defaultdict[str, list[str]](list)
    points = dict(zip(named, _points(named.values()), strict=True))
    for name, point in points.items():
        centres.add(name, point)
        if name in stops.number:
            anchors[stops.stations[stops.number[name]] or name].append(name)
    stations = defaultdict[str, list[int]](list)
    for stop in sorted(uses, key=lambda stop: (-uses[stop], stops.ids[stop])):
        stations[stops.stations[stop] or stops.ids[stop]].append(stop)
    spot = dict(zip(uses, _points((stops.lat[s], stops.lon[s]) for s in uses), strict=True))
    for station, (busiest, *_) in stations.items():
        if station not in anchors and not centres.nearest(spot[busiest]):
            centres.add(stops.ids[busiest], spot[busiest])

    def anchor(stop: int, names: list[str]) -> str:
        here = spot[stop]
        apart = {n: dist(here, there) if here and (there := points[n]) else inf for n in names}
        return stops.ids[stop] if stops.ids[stop] in names else min(names, key=apart.__getitem__)

    places: dict[int, str] = {}
    for station, held in stations.items():
        shared = centres.nearest(spot[held[0]]) or stops.ids[held[0]]
        places |= {s: anchor(s, anchors[station]) if station in anchors else shared for s in held}
    return places
