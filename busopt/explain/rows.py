"""Where a service would come in the row of a bus or a driver."""

import numpy as np

from busopt.explain.supply import Supply
from busopt.model.pieces import in_rows
from busopt.tables import Bools, Ints


class Rows:
    """The services of each bus, or of each driver, in time order."""

    def __init__(self, supply: Supply, assigned: Ints) -> None:
        self.supply, self.assigned = supply, assigned
        order = in_rows(supply.instance, assigned)
        #: Of each service, in time order.
        self.rank = np.argsort(in_rows(supply.instance, 0 * assigned))
        self._keys = assigned[order] * len(assigned) + self.rank[order]
        #: Row after row, and then a -1.
        self.order = np.append(order, -1)
        self.length = np.bincount(assigned[order], minlength=len(supply.table))
        self.first = np.cumsum(self.length) - self.length

    def suitable(self, service: int) -> Ints:
        """Those who may take it, by its pin, its needs and its size."""
        supply = self.supply
        pin = supply.pin[service]
        owners = np.array([pin]) if pin >= 0 else supply.offers.having(supply.needs[service])
        big_enough: Bools = supply.size[owners] >= supply.asked[service]
        return owners[big_enough]

    def place(self, service: int, owners: Ints) -> Ints:
        """How many services of each row come before it."""
        keys = owners * len(self.assigned) + self.rank[service]
        before: Ints = np.searchsorted(self._keys, keys) - self.first[owners]
        return before

    def at(self, owners: Ints, place: Ints) -> Ints:
        """The service at that place of each row, or -1."""
        inside = (place >= 0) & (place < self.length[owners])
        return self.order[np.where(inside, self.first[owners] + place, -1)]
