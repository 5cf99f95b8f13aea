"""The km that each trip drives along its shape."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from busopt.errors import InputError
from busopt.formats.feeds import table, values
from busopt.formats.feeds.archive import Feed
from busopt.formats.instances.gtfs.calls import MOST_CALLS, Journeys
from busopt.formats.instances.gtfs.stops import Stops
from busopt.model.travel import great_circle
from busopt.tables import Floats

_NAME = "shapes.txt"
_NUMBERS = ("shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
#: A shape passes a stop wherever it comes within this much of its nearest approach.
_PASSES_KM = 0.1


def shape_km(feed: Feed, shapes: Sequence[str], journeys: Journeys, stops: Stops) -> Floats:
    """`shapes` has the shape_id of each journey. NaN where there is no shape."""
    names = list(dict.fromkeys(filter(None, shapes)))
    lines = _read(feed, names) if names and _NAME in feed else {}

    @cache
    def between(shape: str, first: int, last: int) -> float:
        """A short working may share the shape of the whole route."""
        if shape not in lines or np.isnan(stops.lat[[first, last]]).any():
            return np.nan
        lat, lon = lines[shape]
        off = [great_circle(lat, lon, stops.lat[stop], stops.lon[stop]) for stop in (first, last)]
        on, end = _first_pass(off[0]), len(lat) - _first_pass(off[1][::-1])
        lat, lon = lat[on:end], lon[on:end]
        return float(great_circle(lat[:-1], lon[:-1], lat[1:], lon[1:]).sum())

    ends = (journeys.first_stop.tolist(), journeys.last_stop.tolist())
    return np.array(list(map(between, shapes, *ends)), float)


def _first_pass(off: Floats) -> int:
    """The nearest point, of the first stretch that is near. A loop is near at both its ends."""
    near = np.append(off <= off.min() + _PASSES_KM, False)
    begins = int(near.argmax())
    return begins + int(off[begins : begins + near[begins:].argmin()].argmin())


def _read(feed: Feed, names: list[str]) -> dict[str, tuple[Floats, Floats]]:
    index, parts, size = values.Index(names), [np.zeros((4, 0))], 0
    for batch in table.batches(feed, _NAME, ("shape_id", *_NUMBERS)):
        shape = index.find(batch, "shape_id")
        taken = batch.take(shape >= 0)
        order, lat, lon = (values.numbers(taken, column) for column in _NUMBERS)
        sound = ~np.isnan(order) & (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
        parts.append(np.stack([shape[shape >= 0], order, lat, lon])[:, sound])
        if (size := size + parts[-1].shape[1]) > MOST_CALLS:
            raise InputError(
                f"{feed.place(_NAME)}: is over the limit of {MOST_CALLS:,} points on one date; "
                "pick some routes with --routes"
            )
    points = np.concatenate(parts, axis=1)
    parts.clear()
    rows = np.lexsort(points[1::-1])
    lat, lon = points[2, rows], points[3, rows]
    ends = np.searchsorted(points[0, rows], np.arange(len(names) + 1)).tolist()
    spans = zip(names, ends, ends[1:], strict=False)
    return {name: (lat[a:b], lon[a:b]) for name, a, b in spans if b - a > 1}
