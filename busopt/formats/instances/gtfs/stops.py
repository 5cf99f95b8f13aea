"""The stops of a feed, by number."""

from dataclasses import dataclass, field

import numpy as np

from busopt.common.spelling import listed, squash
from busopt.common.wording import brief, counted
from busopt.formats.feeds import table
from busopt.formats.feeds.archive import Feed
from busopt.formats.feeds.values import to_number
from busopt.formats.instances.gtfs.notes import Notes
from busopt.model.travel import EARTH_KM, great_circle
from busopt.tables import Floats

#: Two rows for one stop that are closer than this differ only in their rounding.
_SAME_KM = 0.05
_FEWEST_LETTERS = 3  # of a stop's name, for it to be suggested


@dataclass
class Stops:
    ids: list[str]
    number: dict[str, int]
    names: list[str]
    #: What signs call it, and the id of its station. Either may be blank.
    codes: list[str]
    stations: list[str]
    #: NaN where it is not known.
    lat: Floats
    lon: Floats
    #: Those that stop_times.txt names and stops.txt lacks.
    strangers: list[str] = field(default_factory=list)

    def add_strangers(self, ids: list[str], notes: Notes) -> None:
        if lacking := [*filter(None, ids)]:
            known = {_bare(name): name for name in self.number}
            alike = [(known[key], name) for name in lacking if (key := _bare(name)) in known]
            hint = "".join(f", which has {brief(a)} for {brief(b)}" for a, b in alike[:1])
            notes.doubt(
                f"stop_times.txt has {counted(len(lacking), 'stop_id')} ({listed(lacking, 5)}) not "
                f"in stops.txt{hint}. Such a stop adds no km, and no dead run can start or end "
                "there; give it the same id in both"
            )
        self.strangers = ids
        self.number |= {name: n for n, name in enumerate(ids, len(self.ids))}
        self.ids += ids
        for column in (self.names, self.codes, self.stations):
            column += [""] * len(ids)
        self.lat, self.lon = (np.append(x, [np.nan] * len(ids)) for x in (self.lat, self.lon))

    def title(self, stop: int) -> str:
        """That of its station, if it has one."""
        return self.names[self.number.get(self.stations[stop], stop)] or self.names[stop]

    def suggestion(self, text: str) -> str:
        """For a text that is no stop_id. It is blank if no stop is like it."""
        wanted = squash(text)
        alike = [
            f"{name} ({title})"
            for name, title, code in zip(self.ids, self.names, self.codes, strict=True)
            if (wanted and wanted in (squash(code), squash(name), squash(title)))
            or (len(wanted) >= _FEWEST_LETTERS and wanted in squash(title))
        ]
        return f"did you mean {listed(alike, 4)}?" * bool(alike)


def _bare(name: str) -> str:
    """Without what a spreadsheet may have added or lost."""
    return squash(name.removesuffix(".0")).lstrip("0") or name


def in_space(lat: Floats, lon: Floats) -> Floats:
    """Rows of x, y and z, in km. Between neighbours a chord is as good as an arc, and faster."""
    lat, lon = np.radians(lat), np.radians(lon)
    ring = EARTH_KM * np.cos(lat)
    return np.array([ring * np.cos(lon), ring * np.sin(lon), EARTH_KM * np.sin(lat)])


def read_stops(feed: Feed) -> Stops:
    optional = ("stop_name", "stop_code", "parent_station", "stop_lat", "stop_lon")
    held = table.read(feed, "stops.txt", ("stop_id",), optional)
    ids, names, codes, stations, *degrees = held.columns.values()
    lat, lon = (np.array([to_number(x.replace(",", ".")) for x in xs], float) for xs in degrees)
    # Exports put a stop that has not been surveyed at 0, 0.
    unknown = ~((np.abs(lat) <= 90) & (np.abs(lon) <= 180)) | ((lat == 0) & (lon == 0))
    lat[unknown] = lon[unknown] = np.nan
    number = {name: row for row, name in enumerate(ids) if name}
    used = np.array([number.get(name, row) for row, name in enumerate(ids)], np.int64)
    for row in np.flatnonzero(great_circle(lat, lon, lat[used], lon[used]) > _SAME_KM)[:1].tolist():
        doubt = f"{held.place(row)}: a later row has its stop_id elsewhere, and that one counts"
        feed.doubts[held.name, "twice"] = doubt
    for row in np.flatnonzero(unknown).tolist():
        station = number.get(stations[row], row)
        lat[row], lon[row] = lat[station], lon[station]
    return Stops(ids, number, names, codes, stations, lat, lon)
