"""The room that a plan leaves on each bus and driver, one rule at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busopt.explain.supply import Slots, Supply, fits
from busopt.model.pieces import in_rows, totals
from busopt.tables import UNLIMITED, Bools, Ints

_LONG_AGO, _FAR_AHEAD = -2 * UNLIMITED, 2 * UNLIMITED


class Gaps:
    """The idle time before each assigned service, then that at the end of each row."""

    def __init__(self, supply: Supply, assigned: Ints) -> None:
        self.supply, self.assigned = supply, assigned
        size = len(supply.table)
        self.order = order = in_rows(supply.instance, assigned)
        who = assigned[order]
        self.owner = np.append(who, np.arange(size))
        #: The places in `order` of the services on either side of each gap, or -1.
        self.after = np.append(np.arange(len(order)), np.full(size, -1))
        last = np.full(size, -1)
        np.maximum.at(last, who, np.arange(len(order)))
        follows = np.diff(who, prepend=-1) == 0
        self.before = np.append(np.where(follows, np.arange(len(order)) - 1, -1), last)
        services = supply.instance.services
        self.since = np.append(services.end[order], _LONG_AGO)[self.before]
        self.until = np.append(services.start[order], _FAR_AHEAD)[self.after]
        self.used = last >= 0

    def idle(self) -> Slots:
        table, turnaround = self.supply.table, self.supply.instance.turnaround
        return Slots(
            self.owner,
            np.maximum(self.since + turnaround, table.available_from[self.owner]),
            np.minimum(self.until - turnaround, table.available_until[self.owner]),
            self.supply.size[self.owner],
        )

    def within_minutes(self, slots: Slots) -> Slots:
        instance = self.supply.instance
        worked = totals(self.assigned, instance.services.duration, len(instance.drivers))
        left = instance.drivers.max_minutes - worked.astype(np.int64)
        return slots._replace(size=np.minimum(slots.size, left[self.owner]))

    def within_spread(self, slots: Slots) -> Slots:
        spread = self.supply.instance.drivers.max_spread
        first_start = np.full(len(spread), _FAR_AHEAD)
        np.minimum.at(first_start, self.owner, self.until)
        last_end = self.since[len(self.order) :]
        return slots._replace(
            opens=np.maximum(slots.opens, (last_end - spread)[self.owner]),
            closes=np.minimum(slots.closes, (first_start + spread)[self.owner]),
        )

    def with_breaks(self, slots: Slots, max_driving: int, min_break: int) -> Slots:
        """Four slots a gap: on either side, a service leaves a break or joins the stint there."""
        minutes = self.supply.instance.services.duration[self.order]
        rested = (self.until - self.since >= min_break)[: len(self.order)]
        stint, done = np.cumsum(rested) - 1, np.cumsum(minutes)
        so_far = done - (done - minutes)[rested][stint]
        to_come = np.bincount(stint, minutes).astype(np.int64)[stint] - so_far + minutes
        earlier, later = np.append(so_far, 0)[self.before], np.append(to_come, 0)[self.after]

        def variants() -> Iterator[Slots]:
            after_break = np.maximum(slots.opens, self.since + min_break)
            before_break = np.minimum(slots.closes, self.until - min_break)
            for opens, behind in ((slots.opens, earlier), (after_break, 0)):
                for closes, ahead in ((slots.closes, later), (before_break, 0)):
                    size = np.minimum(slots.size, max_driving - behind - ahead)
                    yield Slots(self.owner, opens, closes, size).where(opens <= closes)

        return Slots(*map(np.concatenate, zip(*variants(), strict=True)))


class Demand(NamedTuple):
    """The time and the size that each of some services takes up."""

    start: Ints
    end: Ints
    asked: Ints


def has_room(supply: Supply, services: Ints, slots: Slots, demand: Demand | None = None) -> Bools:
    """Whether each of `services` fits a slot of somebody who may take it. Without a `demand`,
    it takes up just its own."""
    if not len(services):
        return np.zeros(0, bool)
    times = supply.instance.services
    start, end, asked = demand or (c[services] for c in (times.start, times.end, supply.asked))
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
