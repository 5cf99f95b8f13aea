"""A day as its buses see it, where a chain is one service."""

from dataclasses import replace

import numpy as np

from busopt.model.chains import ends
from busopt.problem.day import BUS, WAY, Day, Draft
from busopt.problem.sides import Problem
from busopt.tables import Ints


class Contraction:
    """The blocks of `day` are those of the whole one, and cost no more. It is a relaxation in two
    corners: a chain stands for nothing at any bus's depot, and a service of no length may follow a
    chain though it is listed before that one's last part."""

    def __init__(self, whole: Day) -> None:
        self.day = whole
        #: The first and the last service of each chain, and the chain of each service.
        self._first, self._chain = np.unique(whole.trips["head"], return_inverse=True)
        self._last = ends(whole.trips["through"])[1][self._first]
        if whole.has_chains:
            self.day = self._contracted(whole)
        if whole.settings["route_change_cost"]:
            trips = self.day.trips.copy()
            pairs = (trips["origin"].astype(np.int64) << 32) + trips["route"]
            trips["timeline"] = np.unique(pairs, return_inverse=True)[1]
            self.day = self.day.changed(trips=trips)

    def contract(self, draft: Draft) -> Draft:
        """Each chain has the bus of its first service."""
        blocks = self.day.draft()
        blocks[BUS], blocks[WAY] = draft[BUS, self._first], draft[WAY, self._last]
        return blocks

    def expand(self, blocks: Draft) -> Draft:
        """A schedule puts right the ways within chains."""
        return np.ascontiguousarray(blocks[:, self._chain])

    def _contracted(self, whole: Day) -> Day:
        parts, size = whole.trips, len(self._first)
        a = np.flatnonzero(parts["through"] >= 0)
        b, at = parts["through"][a], parts["destination"][a]
        dead, dead_km = whole.legs.between(at, parts["origin"][b])
        away = np.where(np.isin(at, whole.bus_depot), dead, parts["start"][b] - parts["end"][a])

        def total(own: np.ndarray, between: np.ndarray) -> np.ndarray:
            return np.bincount(self._chain, own) + np.bincount(self._chain[a], between, size)

        trips = parts[self._first]
        for name in ("end", "destination", "ready", "driver_ready", "through", "last_route"):
            trips[name] = parts[name][self._last]
        trips["head"], trips["driving"] = np.arange(size), total(parts["driving"], dead)
        sides, own = whole.sides.keeping(self._first), whole.bus.services
        services = sides.bus.services
        services["end"], services["minutes"] = trips["end"], total(own["minutes"], away)
        services["km"] = total(own["km"], dead_km)
        for name in ("seats", "pin"):
            np.maximum.at(services[name], self._chain, own[name])
        bus = _with_all_needs(sides.bus, own["needs"], self._chain)
        weight = np.zeros(size, np.int64)
        np.add.at(weight, self._chain, whole.weight)
        return whole.changed(sides=replace(sides, bus=bus), trips=trips, weight=weight)


def _with_all_needs(bus: Problem, needs: Ints, chain: Ints) -> Problem:
    """Each chain whose services differ in their `needs` gets a line of its own in `suits`."""
    width, lines = bus.suits.shape[1], list(bus.suits)
    mixed: dict[int, set[int]] = {}
    for s in np.flatnonzero(needs != bus.services["needs"][chain]).tolist():
        mixed.setdefault(chain[s], {bus.services["needs"][chain[s]]}).add(needs[s])
    known: dict[frozenset[int], int] = {}
    for k, offsets in mixed.items():
        line = known.setdefault(frozenset(offsets), len(lines))
        if line == len(lines):
            lines.append(bus.suits[np.array([*offsets]) // width].min(axis=0))
        bus.services["needs"][k] = line * width
    return replace(bus, suits=np.array(lines))
