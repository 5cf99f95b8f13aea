"""Passes over the whole network for some kinds of bus, a few services at a time."""

from collections.abc import Generator, Iterator

import numpy as np

from busopt._core.blocks.paths import Paths
from busopt._core.blocks.sparse import Sparse
from busopt._core.blocks.sparsifier import Choice
from busopt.methods.auto.state import Update
from busopt.problem.day import Day, Int32s, Yard
from busopt.tables import Floats

_PASS_SECONDS, _MOST_AT_ONCE = 0.01, 500  # of one update; and its services
_A_LINK, _A_LINK_IN_A_LANE, _A_LANE = 1e-8, 1e-9, 8e-8  # measured seconds, for one service
_CHOOSING = 2.5  # times a plain pass


class Lanes:
    def __init__(self, day: Day, buses: Int32s, wage: float) -> None:
        """`buses` has one of each kind."""
        self.day, self.own = day, day.bus.resources[buses]
        depots, yard = np.unique(day.bus_depot[buses], return_inverse=True)
        yards = [Yard(day, depot) for depot in depots.tolist()]
        lines = [
            np.array([getattr(yards[k], name) for k in yard], np.int32).T.copy()
            for name in ("leaves", "rejoins")
        ]
        costs = np.empty((3, len(day), len(buses)))
        for lane, (bus, own) in enumerate(zip(buses.tolist(), self.own, strict=True)):
            runs = day.service_costs(bus, wage), *yards[yard[lane]].costs(own, wage)
            costs[:, :, lane] = np.where(day.bus.eligible(bus), runs, np.inf)
        #: [service, lane]. Changing it steers the passes.
        self.cost = costs[0]
        self.paths = Paths(day.core, buses, lines, costs, wage)
        self.building = len(day) * len(buses) * 4 * _A_LANE
        #: Of the values in a pass, which sets their rounding error.
        self.magnitude = float(day.trips["end"].max() * self.own["per_minute"].max())
        self.narrow(None, wide=True)
        step, size = int(np.clip(_PASS_SECONDS / self.seconds, 1, _MOST_AT_ONCE)), len(day)
        self._parts = [(begin, min(begin + step, size)) for begin in range(0, size, step)]

    def narrow(self, shortlist: Int32s | None, *, wide: bool) -> None:
        """A wide pass sees every link, and a wide choice renews the shortlist."""
        self.paths.shortlist, self.paths.wide = shortlist, wide
        links = self.day.link_steps if wide or shortlist is None else shortlist.shape[1]
        self.seconds = (
            links * (_A_LINK + len(self.own) * _A_LINK_IN_A_LANE) + len(self.own) * _A_LANE
        )

    def forward(self, price: Floats, toll: Floats) -> Iterator[Update]:
        for begin, stop in self._parts:
            self.paths.forward(begin, stop, price, self.own["fixed_cost"] + toll)
            yield Update((stop - begin) * self.seconds)

    def backward(self, price: Floats, *, level: bool = False) -> Generator[Update, None, Floats]:
        """Returns what the best block of each kind earns, less its fixed cost."""
        for begin, stop in reversed(self._parts):
            self.paths.backward(begin, stop, price, level)
            yield Update((stop - begin) * self.seconds)
        return np.asarray(self.paths.profits - self.own["fixed_cost"])

    def choose(self, choice: Choice, price: Floats) -> Generator[Update, None, Sparse]:
        for begin, stop in reversed(self._parts):
            choice.backward(begin, stop, price)
            yield Update(_CHOOSING * (stop - begin) * self.seconds)
        return choice.network
