"""The depots that `--depot` gives, or else a central place."""

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.formats.instances.gtfs.notes import Notes
from busopt.formats.instances.gtfs.stops import Stops
from busopt.model.travel import great_circle
from busopt.tables import Floats

_DEGREES = r"\s*([-+]?(?:\d{1,3}(?:\.\d*)?|\.\d+)(?:e-\d+)?)\s*"
_FAR_KM = 200  # from every stop: a slip in a sign, and no depot
_CANDIDATES = 100


class Depot(NamedTuple):
    id: str
    #: For one that is given by them.
    degrees: tuple[float, float] | None = None


def find_depots(
    asked: Sequence[str], stops: Stops, places: Container[str], notes: Notes
) -> list[Depot]:
    """`places` has the ids in the user's own tables."""
    depots: list[Depot] = []
    for text in dict.fromkeys(asked):
        if text in stops.number or text in places:
            depots.append(Depot(text))
        elif found := re.fullmatch(f"{_DEGREES},{_DEGREES}", text.replace("−", "-"), re.ASCII):
            lat, lon = map(float, found.groups())
            _require_near(text, lat, lon, stops, notes)
            count = sum(depot.degrees is not None for depot in depots)
            name = f"depot{count + 1 if count else ''}"
            while name in stops.number or name in asked:
                name += "+"
            depots.append(Depot(name, (lat, lon)))
        else:
            hint = stops.suggestion(text) or "give one, or LAT,LON as in 51.5,-0.12"
            raise InputError(
                f"{notes.path}: --depot {brief(text)} is not a stop_id of stops.txt; {hint}"
            )
    return depots


def _require_near(text: str, lat: float, lon: float, stops: Stops, notes: Notes) -> None:
    def away(lat: float, lon: float) -> float:
        km = great_circle(stops.lat, stops.lon, np.array(lat), np.array(lon))
        return float(np.nanmin(km)) if np.isfinite(km).any() else 0.0

    flag = f"{notes.path}: --depot {text}"
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError(f"{flag} is not on the Earth; give the latitude first, in degrees")
    if (km := away(lat, lon)) > _FAR_KM:
        slips = [(lat, -lon), (-lat, lon), (-lat, -lon), (lon, lat)]
        meant = [f"{a},{b}" for a, b in slips if abs(a) <= 90 and away(a, b) <= _FAR_KM]
        hint = f"did you mean {meant[0]}?" if meant else "give the latitude first, in degrees"
        raise InputError(f"{flag} is {km:,.0f} km from the nearest stop; {hint}")


def central(lat: Floats, lon: Floats, uses: Floats) -> int:
    """The place from which the ends of the trips are nearest, all told."""
    known = np.flatnonzero(~np.isnan(lat) & (uses > 0))
    if not len(known):
        return int(uses.argmax())
    lat, lon, uses = lat[known], lon[known], uses[known]
    middle = (np.median(np.repeat(x, uses.astype(int))) for x in (lat, lon))
    near = np.argsort(great_circle(lat, lon, *map(np.array, middle)), kind="stable")[:_CANDIDATES]
    totals = [great_circle(lat, lon, lat[k], lon[k]) @ uses for k in near.tolist()]
    return int(known[near[np.argmin(totals)]])
