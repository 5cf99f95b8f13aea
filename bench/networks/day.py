"""The bus side of a day, worked out from the instance's tables alone."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from busopt import Instance
from busopt.tables import UNLIMITED, Bools, Floats, Ints

_EARTH_KM = 6371


class Unsuited(Exception):
    """A model cannot express this day. The message says what stands in the way."""


@dataclass(frozen=True)
class Kind:
    """Buses that are alike in every way."""

    buses: list[int]
    depot: int
    per_minute: float
    per_km: float
    fixed_cost: float
    takes: Bools


class Day:
    def __init__(self, instance: Instance) -> None:
        _require_plain(instance)
        self.instance, services = instance, instance.services
        self.start, self.end, self.turnaround = services.start, services.end, instance.turnaround
        self._numbers: dict[str | None, int] = {}
        self.origin = self.numbers(services.origin)
        self.destination = self.numbers(services.destination)
        self.driver_depot = self.numbers(instance.drivers.depot)
        self.kinds = self._kinds()
        self.most_buses = len(instance.buses) if instance.max_buses is None else instance.max_buses
        #: [from, to]. An impossible leg takes infinite minutes.
        self.minutes, self.km = self._legs()

    def numbers(self, places: tuple[str | None, ...]) -> Ints:
        known, usual = self._numbers, self.instance.depot
        return np.array([known.setdefault(p or usual, len(known)) for p in places], np.int64)

    def service_costs(self, kind: Kind) -> Floats:
        return kind.per_minute * (self.end - self.start) + kind.per_km * self.instance.services.km

    def leg_costs(self, kind: Kind, a: Ints | int, b: Ints | int) -> Floats:
        possible = np.isfinite(self.minutes[a, b])
        minutes = np.where(possible, self.minutes[a, b], 0)
        return np.where(possible, kind.per_minute * minutes + kind.per_km * self.km[a, b], np.inf)

    def _kinds(self) -> list[Kind]:
        buses, services = self.instance.buses, self.instance.services
        traits = (self.numbers(buses.depot), buses.cost_per_minute, buses.cost_per_km)
        traits += (buses.fixed_cost, buses.capacity, buses.features)
        groups = defaultdict(list)
        for bus, key in enumerate(zip(*traits, strict=True)):
            groups[key].append(bus)
        kinds = []
        for (*rest, seats, features), members in groups.items():
            equipped = np.array([needs <= features for needs in services.bus_needs], bool)
            kinds.append(Kind(members, *rest, equipped & (services.passengers <= seats)))
        return kinds

    def _legs(self) -> tuple[Floats, Floats]:
        instance, number = self.instance, self._numbers
        lat, lon = np.full((2, len(number), 1), np.nan)
        if places := instance.places:
            for name, *degrees in zip(places.id, places.lat, places.lon, strict=True):
                if name in number:
                    lat[number[name]], lon[number[name]] = np.radians(degrees)
        h = np.sin((lat - lat.T) / 2) ** 2
        h += np.cos(lat) * np.cos(lat.T) * np.sin((lon - lon.T) / 2) ** 2
        km = instance.detour * 2 * _EARTH_KM * np.arcsin(np.sqrt(h))
        minutes = np.where(np.isnan(km), np.inf, np.ceil(60 * km / instance.speed))
        km = np.nan_to_num(km)
        if travel := instance.travel:
            ends = travel.origin, travel.destination
            a, b = (np.array([number.get(place, -1) for place in end]) for end in ends)
            used = (a >= 0) & (b >= 0)
            # The way back goes first, so that a row of its own replaces it.
            for leg in ((b[used], a[used]), (a[used], b[used])):
                minutes[leg], km[leg] = travel.minutes[used], travel.km[used]
        np.fill_diagonal(minutes, 0)
        np.fill_diagonal(km, 0)
        return minutes, km


def _require_plain(instance: Instance) -> None:
    services, buses, drivers = instance.services, instance.buses, instance.drivers
    pay = drivers.base_cost_per_minute + drivers.overtime_cost_per_minute + drivers.fixed_cost
    obstacles = {
        "no places": instance.places is None and instance.travel is None,
        "drivers who cost something": pay.any() or instance.bus_change_cost,
        "pins": any(services.bus) or any(services.driver),
        "windows": (buses.available_from > 0).any() or (buses.available_until < UNLIMITED).any(),
        # Such a service could be covered by a loop that no bus enters.
        "services that take no time": not (services.duration + instance.turnaround).all(),
    }
    if found := [name for name, applies in obstacles.items() if applies]:
        raise Unsuited(f"it has {' and '.join(found)}")
