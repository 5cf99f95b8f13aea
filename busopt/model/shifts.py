"""The times of the drivers' days, given their pieces."""

import numpy as np

from busopt.model.columns import InstanceData
from busopt.model.pieces import Pieces, in_rows, links, totals
from busopt.model.travel import NO_WAY
from busopt.tables import NOT_SET, Ints


class Shifts:
    def __init__(self, instance: InstanceData, driver: Ints, pieces: Pieces) -> None:
        drivers, self.pieces = instance.drivers, pieces
        self.order = in_rows(instance, driver)
        self._owners, size = driver[self.order], len(drivers)
        before, after = links(self.order, driver)

        # One entry a service.
        #: Its driver's next service, or -1.
        self.following = np.full(len(driver), -1)
        self.following[before] = after
        first = np.setdiff1d(self.order, after, assume_unique=True)
        last = self.order[self.following[self.order] < 0]
        #: Minutes without a bus: to the piece, and from the last one to the depot.
        self.travel, self.travel_home = np.zeros((2, len(driver)), np.int64)
        #: The impossible journeys, each as a service and two places.
        self.no_way: list[tuple[int, int, int]] = []
        if sites := pieces.sites:
            for minutes, services, since, until in (
                (self.travel, first, sites.driver_depot[driver[first]], pieces.origin[first]),
                (self.travel, after, pieces.destination[before], pieces.origin[after]),
                (
                    self.travel_home,
                    last,
                    pieces.destination[last],
                    sites.driver_depot[driver[last]],
                ),
            ):
                taken = sites.map.legs(since, until)[0]
                minutes[services], none = taken % NO_WAY, taken == NO_WAY
                self.no_way += zip(services[none], since[none], until[none], strict=True)
        #: The wait before the piece, and whether that is a break.
        self.wait, self.rested = np.zeros(len(driver), np.int64), np.zeros(len(driver), bool)
        self.wait[after] = pieces.start[after] - self.travel[after] - pieces.end[before]
        self.rested[after] = self.wait[after] >= (instance.min_break or 0)
        #: The piece's times, the first's from signing on and the last's until signing off.
        self.since, self.until = pieces.start.copy(), pieces.end.copy()
        self.since[first] -= self.travel[first] + pieces.sign_on
        self.until[last] += self.travel_home[last] + pieces.sign_off

        # One entry a driver.
        self.used = np.bincount(self._owners, minlength=size) > 0
        self.begins, self.ends = np.zeros((2, size), np.int64)
        self.begins[driver[first]], self.ends[driver[last]] = self.since[first], self.until[last]
        self.spread = self.ends - self.begins
        self.driving, waits, breaks = (
            totals(driver, minutes, size).astype(np.int64)
            for minutes in (pieces.end - pieces.start, self.wait, self.wait * self.rested)
        )
        limited = drivers.max_unpaid != NOT_SET
        self.unpaid = np.where(limited, np.minimum(breaks, drivers.max_unpaid), waits)
        #: Guarantees included.
        self.paid = np.maximum(self.spread - self.unpaid, drivers.guaranteed_minutes) * self.used

    def services_of(self, driver: int) -> Ints:
        return self.order[slice(*np.searchsorted(self._owners, [driver, driver + 1]))]
