"""The moments of the day at which services compete, and what a shortage at them costs."""

import heapq
from dataclasses import dataclass

import numpy as np

from busopt.common.wording import clock, counted
from busopt.explain.supply import Supply
from busopt.instance import Instance
from busopt.tables import Ints


@dataclass(frozen=True, eq=False)
class Shortage:
    """Every plan leaves out at least `excess[m]` of the `services` that run at moment `m`."""

    services: Ints
    excess: Ints
    #: The worst moment, in words.
    proof: str


class Moments:
    """Numbers the moments so that services which share one clash, turnaround included. With
    `held`, each keeps its bus for so many minutes after its end, and only buses are meant.

    Moments are places in the time order of the services and not minutes, so that services of no
    length, which may share a bus at one minute, each have a moment of their own.
    """

    def __init__(self, instance: Instance, services: Ints, held: Ints | None = None) -> None:
        self.instance, self._of_buses = instance, held is not None
        held = instance.turnaround * (instance.services._next_rows < 0) if held is None else held
        start, end = instance.services.start, instance.services.end
        #: The services that take part, in time order.
        self.order = services[np.lexsort((end[services], start[services]))]
        self._start, self._end = start[self.order], end[self.order]
        places = np.arange(len(services))
        ready = np.searchsorted(self._start, self._end + held[self.order])
        self._next = np.maximum(ready, places + 1)
        # A shortage is at its worst just before a service ends or somebody becomes available.
        opens = np.append(instance.buses.available_from, instance.drivers.available_from)
        relief = np.zeros(len(services) + 1, bool)
        relief[self._next] = relief[np.searchsorted(self._start, opens)] = True
        self._before = np.append(0, np.cumsum(relief[1:]))
        self.count = int(self._before[-1])
        #: Each service of the instance runs at the moments `first <= m < stop`.
        self.first, self.stop = np.zeros((2, len(start)), np.int64)
        self.first[self.order], self.stop[self.order] = self._before[:-1], self._before[self._next]

    def available(self, supply: Supply) -> tuple[Ints, Ints]:
        """A range for each bus or driver that holds the moments of all it could take."""
        table = supply.table
        if not supply.windowed:
            return np.zeros(len(table), np.int64), np.full(len(table), self.count)
        by_end = np.argsort(self._end)
        reach = np.append(0, np.maximum.accumulate(self._next[by_end]))
        first = np.searchsorted(self._start, table.available_from)
        stop = reach[np.searchsorted(self._end[by_end], table.available_until, "right")]
        return self._before[first], self._before[np.maximum(first, stop)]

    def running(self, services: Ints, moment: int) -> Ints:
        return services[(self.first[services] <= moment) & (moment < self.stop[services])]

    def when(self, together: Ints) -> str:
        """The time that the services `together` have in common."""
        services, turnaround = self.instance.services, self.instance.turnaround
        start, end = services.start[together].max(), services.end[together].min()
        if start < end:
            return f"{clock(start)}–{clock(end)}"
        if self._of_buses:
            waits = " and the waits within chains" * any(services.next)
            return f"{clock(start)}, counting layovers{waits}"
        if turnaround:
            return f"{clock(start)}, counting the turnaround of {counted(turnaround, 'minute')}"
        return clock(start)

    def fewest_left_out(self, services: Ints, excess: Ints) -> int:
        """The fewest of `services` that include `excess[m]` running at each moment `m`.

        Going through the day, it is always best to leave out the service that runs on longest.
        """
        short = np.flatnonzero(excess > 0)
        services = services[np.argsort(self.first[services])]
        stops = (-self.stop[services]).tolist()
        begun = np.searchsorted(self.first[services], short, "right").tolist()
        kept: list[int] = []
        left_out: list[int] = []
        seen = total = 0
        for moment, needed, upto in zip(short.tolist(), excess[short].tolist(), begun, strict=True):
            for stop in stops[seen:upto]:
                heapq.heappush(kept, stop)
            seen = upto
            while left_out and left_out[0] <= moment:
                heapq.heappop(left_out)
            while len(left_out) < needed:
                heapq.heappush(left_out, -heapq.heappop(kept))
                total += 1
        return total
