"""Tries duties with one more service, many at once. Its dead runs may change those of the pieces
next to it on its bus, and so the duties of other drivers."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from busopt.explain.openings import Openings
from busopt.explain.rows import Rows
from busopt.explain.ways import Ways
from busopt.model.pieces import Pieces
from busopt.model.travel import NO_WAY
from busopt.tables import Bools, Ints


class Fault(IntEnum):
    """In the order in which they are looked for."""

    LATE = 0
    STRANDED = 1
    HOURS = 2
    MINUTES = 3
    SPREAD = 4
    BREAK = 5
    RELIEF = 6
    OTHERS = 7
    NONE = 8


class Verdicts(NamedTuple):
    fault: Ints
    #: Where a bus would be left without relief, or -1.
    left_at: Ints


class Trials:
    def __init__(self, duties: Rows, ways: Ways, pieces: Pieces) -> None:
        self.duties, self.ways, self.pieces = duties, ways, pieces
        self.origin, self.destination = ways.own(pieces.origin), ways.own(pieces.destination)
        #: The service that the driver of each must take next, or -1.
        self.tie = np.where(pieces.returns | ways.relief[self.destination], -1, pieces.following)
        self.width = int(duties.length.max(initial=0)) + 1

    def ties(self, service: int, found: Openings) -> tuple[Ints, Ints]:
        """Those of the previous service, and of the new one."""
        depot, relief = self.ways.bus_depot[found.bus], self.ways.relief
        before, after = (relief[at] | (at == depot) for at in (found.origin, found.destination))
        return np.where(before, -1, service), np.where(after, -1, found.following)

    def distinct(self, service: int, found: Openings) -> Openings:
        """One of each set that makes no difference to the drivers."""
        a, b = found.previous, found.following
        tie_before, tie_after = self.ties(service, found)
        same_a = (self.destination[a] == found.origin) & (tie_before < 0)
        same_b = (self.origin[b] == found.destination) & (tie_after < 0)
        keys = (
            found.origin,
            found.destination,
            np.where(same_a, -1, a),
            np.where(same_b, -1, b),
        )
        order = np.lexsort(keys)
        return found.where(order[np.diff(np.array(keys)[:, order], prepend=-2).any(axis=0)])

    def verdicts(self, service: int, found: Openings, drivers: Ints) -> Verdicts:
        """A row for each opening, and a column for each of `drivers`."""
        count, beside = len(found.bus), np.column_stack((found.previous, found.following))
        neighbours = np.where(beside >= 0, self.duties.assigned[beside], -1)
        who = np.column_stack((np.tile(drivers, (count, 1)), neighbours))
        takes = np.tile(np.arange(who.shape[1]) < len(drivers), count)
        fault, left_at = np.full(who.size, Fault.NONE), np.full(who.size, -1)
        real = np.flatnonzero(who >= 0)
        tried = found.where(real // who.shape[1])
        fault[real], left_at[real] = self._judge(service, tried, who.ravel()[real], takes[real])
        faults, places = fault.reshape(who.shape), left_at.reshape(who.shape)
        fault, left_at = faults[:, :-2], places[:, :-2]
        for k in (-2, -1):
            theirs = np.where(faults[:, [k]] < Fault.RELIEF, Fault.OTHERS, faults[:, [k]])
            worse = (who[:, [k]] != drivers) & (theirs < fault)
            fault = np.where(worse, theirs, fault)
            left_at = np.where(worse, places[:, [k]], left_at)
        return Verdicts(fault, left_at)

    def _judge(self, service: int, tried: Openings, driver: Ints, takes: Bools) -> Verdicts:
        """The tables have a row for each place in a duty, and a column for each trial."""
        ways, duties, instance = self.ways, self.duties, self.ways.instance
        length, trial = duties.length[driver] + takes, np.arange(len(driver))
        step = np.arange(length.max())[:, None]
        place = np.where(takes, duties.place(service, driver), len(step))
        duty = np.where(step == place, service, duties.at(driver, step - (step > place)))
        real, new = duty >= 0, duty == service
        before, after = duty == tried.previous, duty == tried.following

        def column(now: Ints, own: Ints, beside: Bools, theirs: Ints) -> Ints:
            return np.where(new, own, np.where(beside, theirs, now[duty]))

        start = column(self.pieces.start, tried.start, after, tried.following_start)
        end = column(self.pieces.end, tried.end, before, tried.previous_end)
        origin = column(self.origin, tried.origin, after, tried.destination)
        destination = column(self.destination, tried.destination, before, tried.origin)
        tie_before, tie_after = self.ties(service, tried)
        tie = column(self.tie, tie_after, before, tie_before)

        depot, table = ways.driver_depot[driver], instance.drivers
        travel = ways.minutes(np.vstack((depot, destination[:-1])), origin)
        home = ways.minutes(destination[length - 1, trial], depot)
        begins = start[0] - travel[0] - instance.sign_on
        ends = end[length - 1, trial] + home + instance.sign_off
        wait = start - travel - np.roll(end, 1, axis=0)
        late = real & (wait < instance.turnaround)
        late[0] = (travel[0] == NO_WAY) | (begins < table.available_from[driver])
        minutes = (end - start) * real
        driven = minutes.cumsum(axis=0)
        rested = (wait >= (instance.min_break or 0)) * (driven - minutes)
        stint = (driven - np.maximum.accumulate(rested)).max(axis=0)
        left = real & (tie >= 0) & (tie != np.vstack((duty[1:], 0 * trial - 1)))
        broken = (
            (late & new).any(axis=0),
            late.any(axis=0) | (home == NO_WAY),
            ends > table.available_until[driver],
            driven[-1] > table.max_minutes[driver],
            ends - begins > table.max_spread[driver],
            stint > (NO_WAY if instance.max_driving is None else instance.max_driving),
            left.any(axis=0),
        )
        fault = np.select(broken, list(range(len(broken))), Fault.NONE)
        return Verdicts(fault, np.where(left, destination, -1).max(axis=0))
