"""Buses and drivers seen alike: what each service asks for, and who offers it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from busopt.common.wording import counted
from busopt.instance import Instance
from busopt.tables import UNLIMITED, Bools, Buses, Drivers, Ints, Tags, positions

#: The largest table that is built at once. Its axes are distinct values, never rows.
MOST_CELLS = 1_000_000

_NONE: Ints = np.zeros(0, np.int64)


class Slots(NamedTuple):
    """Stretches of time in which `owner` can take one service that asks for `size` or less."""

    owner: Ints
    opens: Ints
    closes: Ints
    size: Ints

    def where(self, kept: Bools | Ints) -> "Slots":
        return Slots(*(column[kept] for column in self))


class TagIndex:
    """Finds the rows that carry every tag of a set."""

    def __init__(self, cells: Tags) -> None:
        self._size = len(cells)
        rows: dict[str, list[int]] = {}
        if any(cells):
            for row, tags in enumerate(cells):
                for tag in tags:
                    rows.setdefault(tag, []).append(row)
        self.rows = {tag: np.array(found) for tag, found in rows.items()}

    def having(self, tags: frozenset[str]) -> Ints:
        if not tags:
            return np.arange(self._size)
        return reduce(
            lambda a, b: np.intersect1d(a, b, assume_unique=True),
            (self.rows.get(tag, _NONE) for tag in tags),
        )


@dataclass(frozen=True, eq=False)
class Supply:
    """One side. A size is a number of seats for buses, and of minutes for drivers."""

    instance: Instance
    table: Buses | Drivers
    asked: Ints
    size: Ints
    needs: Tags
    offers: TagIndex
    pin: Ints

    @property
    def is_bus(self) -> bool:
        return isinstance(self.table, Buses)

    @property
    def noun(self) -> str:
        return "bus" if self.is_bus else "driver"

    def count(self, number: int, adjective: str = "") -> str:
        plural = "buses" if self.is_bus else "drivers"
        return counted(int(number), adjective + self.noun, adjective + plural)

    def about(self, service: int, anyone: str, pinned: str) -> str:
        """`{who}` in `anyone` becomes the kind that the service needs. `pinned` follows the name of
        the one that it is pinned to."""
        if (pin := self.pin[service]) >= 0:
            return f"it is pinned to {self.noun} {self.table.id[pin]}, {pinned}"
        wishes, asked = [all_of(tags)] if (tags := self.needs[service]) else [], self.asked[service]
        if self.is_bus and asked > self._smallest:
            wishes.append(f"{asked:,} or more seats")
        who = f"{self.noun} with {' and '.join(wishes)}" if wishes else self.noun
        if not self.is_bus and asked > self._smallest:
            who += f" allowed {counted(asked, 'minute')} of work"
        return anyone.replace("{who}", who, 1)

    @cached_property
    def _smallest(self) -> int:
        return int(self.size.min())

    @cached_property
    def windowed(self) -> bool:
        table = self.table
        return bool((table.available_from > 0).any() or (table.available_until < UNLIMITED).any())

    @cached_property
    def needing(self) -> TagIndex:
        return TagIndex(self.needs)

    @cached_property
    def empty_days(self) -> Slots:
        table = self.table
        return Slots(np.arange(len(table)), table.available_from, table.available_until, self.size)

    @cached_property
    def _need_sets(self) -> tuple[list[frozenset[str]], Ints]:
        """The distinct ones, and which of them each service has."""
        number = {tags: k for k, tags in enumerate(dict.fromkeys(self.needs))}
        return list(number), np.fromiter(map(number.__getitem__, self.needs), np.int64)

    def by_needs(self, services: Ints) -> Iterator[tuple[frozenset[str], Ints]]:
        """Splits `services` by their needs, as positions in `services`."""
        if not len(services):
            return
        sets, which = self._need_sets[0], self._need_sets[1][services]
        order = np.argsort(which, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(which[order])) + 1):
            yield sets[which[places[0]]], places


def supplies(instance: Instance) -> tuple[Supply, Supply]:
    services, buses, drivers = instance.services, instance.buses, instance.drivers

    def pins(ids: tuple[str | None, ...], table: Buses | Drivers) -> Ints:
        return positions(ids, table) if any(ids) else np.full(len(ids), -1)

    return (
        Supply(
            instance,
            buses,
            services.passengers,
            buses.capacity,
            services.bus_needs,
            TagIndex(buses.features),
            pins(services.bus, buses),
        ),
        Supply(
            instance,
            drivers,
            services.duration,
            np.minimum.reduce([drivers.max_minutes, drivers.max_spread, drivers.max_work]),
            services.driver_needs,
            TagIndex(drivers.skills),
            pins(services.driver, drivers),
        ),
    )


class Demand(NamedTuple):
    """The time and the size that each of some services takes up."""

    start: Ints
    end: Ints
    asked: Ints


def has_room(supply: Supply, services: Ints, slots: Slots, demand: Demand) -> Bools:
    """Whether each of `services` fits a slot of somebody who may take it."""
    if not len(services):
        return np.zeros(0, bool)
    start, end, asked = demand
    slots = slots.where((slots.opens <= slots.closes) & (slots.size >= asked.min()))
    found = np.zeros(len(services), bool)
    pinned = supply.pin[services] >= 0
    if pinned.any():
        # Each owner's day is moved to a stretch of time of its own.
        shift, own = supply.pin[services[pinned]] << 32, slots.owner << 32
        apart = slots._replace(opens=slots.opens + own, closes=slots.closes + own)
        found[pinned] = fits(start[pinned] + shift, end[pinned] + shift, asked[pinned], apart)
    free = np.flatnonzero(~pinned)
    for tags, places in supply.by_needs(services[free]):
        suits = np.zeros(len(supply.table), bool)
        suits[supply.offers.having(tags)] = True
        group = free[places]
        found[group] = fits(start[group], end[group], asked[group], slots.where(suits[slots.owner]))
    return found


def fits(start: Ints, end: Ints, asked: Ints, slots: Slots) -> Bools:
    """Whether some slot holds each service.

    A table by size and start holds the latest close of the slots that are that large and open by
    then, so the work grows with services plus slots.
    """
    sizes, starts = np.unique(asked), np.unique(start)
    if len(sizes) > 1 and len(sizes) * len(starts) > MOST_CELLS:
        found = np.zeros(len(start), bool)
        small = asked < sizes[len(sizes) // 2]
        for half in (small, ~small):
            found[half] = fits(start[half], end[half], asked[half], slots)
        return found
    reach = np.full((len(sizes) + 1, len(starts) + 1), -1)
    cells = np.searchsorted(sizes, slots.size, "right") * reach.shape[1]
    np.maximum.at(reach.ravel(), cells + np.searchsorted(starts, slots.opens), slots.closes)
    reach = np.maximum.accumulate(np.maximum.accumulate(reach[::-1])[::-1], axis=1)
    latest: Ints = reach[np.searchsorted(sizes, asked) + 1, np.searchsorted(starts, start)]
    return latest >= end


def all_of(words: Iterable[str]) -> str:
    """`a, b and c`, in alphabetical order."""
    *most, last = sorted(words)
    return f"{', '.join(most)} and {last}" if most else last


def some_of(ids: Sequence[str], rows: Ints) -> str:
    """The first few of `rows`, by id."""
    return ", ".join(ids[row] for row in rows[:4]) + (", ..." if len(rows) > 4 else "")
