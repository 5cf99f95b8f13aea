"""The km of each trip, by the best measure that is believable; and the speed of dead runs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from busopt.common.wording import counted
from busopt.formats.instances.gtfs.calls import Journeys
from busopt.formats.instances.gtfs.notes import Notes
from busopt.model.columns import SETTINGS
from busopt.tables import Bools, Floats

#: GTFS leaves the unit of shape_dist_traveled to the publisher.
_UNITS = {"km": 1.0, "miles": 1.609344, "metres": 0.001, "feet": 0.0003048}
#: A road's length over that of the straight lines between its stops: believable, and usual.
_LEAST, _MOST, _USUAL = 0.8, 4.0, 1.1
#: An empty bus does not stop, so it is taken to outrun this share of the trips. Much slower, and
#: agencies' own blocks could not be driven.
_QUANTILE = 0.9
_LONGEST_LOOP = 500  # km
SPEEDS = (5, 120)  # km/h; outside these, the times or the coordinates are wrong


def trip_km(journeys: Journeys, shaped: Floats, agencies: Sequence[str], notes: Notes) -> Floats:
    """Each agency of a merged feed may have a unit of its own."""
    straight = journeys.straight
    by_shape = _believable(shaped, straight)
    km = np.where(by_shape, shaped, straight)
    sources = np.where(by_shape, "along shapes", "in straight lines between stops").astype(object)
    yardstick = np.where(by_shape, shaped, _USUAL * straight)
    owner = np.unique(np.array(agencies, object), return_inverse=True)[1]
    measured = (journeys.stated > 0) & (yardstick > 0)
    for agency in np.unique(owner[measured]).tolist():
        rows = np.flatnonzero(measured & (owner == agency))
        ratio = float(np.median(yardstick[rows] / journeys.stated[rows]))
        unit = min(_UNITS, key=lambda name: abs(np.log(_UNITS[name] / ratio)))
        stated = journeys.stated[rows].astype(float) * _UNITS[unit]
        good = _believable(stated, straight[rows])
        km[rows[good]], sources[rows[good]] = stated[good], f"from shape_dist_traveled in {unit}"
    (usual, _), *others = Counter(sources.tolist()).most_common()
    rest = "".join(f", or for {counted(size, 'trip')} {how}" for how, size in others)
    notes.assumed["services"].append(f"km {usual}{rest}")
    return np.asarray(km.round(3), float)


def _believable(km: Floats, straight: Floats) -> Bools:
    """A loop that lists only its terminus has no straight lines to go by."""
    most = np.where(straight > 0, _MOST * straight, _LONGEST_LOOP)
    return np.asarray((km > 0) & (km >= _LEAST * straight) & (km <= most))


def dead_speed(km: Floats, minutes: Floats) -> tuple[float, str]:
    """In whole km/h, and where it comes from."""
    moving = (km > 0) & (minutes > 0)
    if moving.any():
        speed = round(float(np.quantile(60 * km[moving] / minutes[moving], _QUANTILE)))
        if SPEEDS[0] <= speed <= SPEEDS[1]:
            return speed, "like its fastest trips"
    return SETTINGS["speed"].blank or 0, "as its trips give no believable speed"
