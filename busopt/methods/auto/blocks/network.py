"""Passes over the whole network for some vehicle types, a few services at a time."""

from collections.abc import Generator, Iterator

import numpy as np

from busopt._core.blocks.paths import ShortestPaths
from busopt._core.blocks.sparse import SparseNetwork
from busopt._core.blocks.sparsifier import Sparsifier
from busopt._core.rules.legs import IMPOSSIBLE
from busopt.methods.auto.state import Update
from busopt.problem.day import Day
from busopt.tables import Floats, Int32s

_PASS_SECONDS, _MOST_AT_ONCE = 0.01, 500  # of one update; and its services
_A_LINK, _A_TYPED_LINK, _A_TYPE = 1e-8, 1e-9, 8e-8  # measured seconds, for one service
_BEFORE_ALL = 2 * IMPOSSIBLE  # minutes
_CHOOSING = 2.5  # times a plain pass


class DepotTimeline:
    """The pull-outs of one depot in time order, and where each service's bus rejoins them."""

    def __init__(self, day: Day, depot: int) -> None:
        trips, rank = day.trips, np.arange(len(day))
        here = (trips["origin"] == depot) & bool(day.settings["route_change_cost"])
        #: The depot, if a bus that changes route there may pay for it; or -1. It then goes on
        #: through the timelines of that place, and their pull-outs come before any bus is back.
        self.terminal = depot if here.any() else -1
        out = np.where(here, _BEFORE_ALL, day.legs.between(depot, trips["origin"])[0])
        # Services of no length may share a bus at one minute, but only in their own order.
        leaving = (trips["start"] - out) * len(day) + rank
        ready = (trips["ready"] + day.legs.between(trips["destination"], depot)[0]) * len(
            day
        ) + rank
        self.pull_outs = np.argsort(leaving)
        self.leaves = np.argsort(self.pull_outs)
        self.rejoins = np.searchsorted(leaving[self.pull_outs], ready, side="right")


class TimeSpaceNetwork:
    def __init__(self, day: Day, buses: Int32s, wage: float) -> None:
        """`buses` has one of each type."""
        self.day, self.own = day, day.bus.resources[buses]
        depots, at = np.unique(day.bus_depot[buses], return_inverse=True)
        timelines = [DepotTimeline(day, depot) for depot in depots.tolist()]
        places = [
            np.array([getattr(timelines[k], name) for k in at], np.int32).T.copy()
            for name in ("leaves", "rejoins", "terminal")
        ]
        costs = np.empty((3, len(day), len(buses)))
        for k, bus in enumerate(buses.tolist()):
            runs = day.service_costs(bus, wage), *day.core.depot_runs(bus, wage)
            costs[:, :, k] = np.where(day.bus.eligible(bus), runs, np.inf)
        #: [service, type]. Changing it steers the passes.
        self.cost = costs[0]
        self.paths = ShortestPaths(day.core, buses, places, costs, wage)
        self.building = len(day) * len(buses) * 4 * _A_TYPE
        #: Of the values in a pass, which sets their rounding error.
        self.magnitude = float(day.trips["end"].max() * self.own["per_minute"].max())
        self.narrow(None, wide=True)
        step, size = int(np.clip(_PASS_SECONDS / self.seconds, 1, _MOST_AT_ONCE)), len(day)
        self._parts = [(begin, min(begin + step, size)) for begin in range(0, size, step)]

    def narrow(self, shortlist: Int32s | None, *, wide: bool) -> None:
        """A wide pass sees every link, and a wide `choose` renews the shortlist."""
        self.paths.shortlist, self.paths.wide = shortlist, wide
        links = self.day.link_steps if wide or shortlist is None else shortlist.shape[1]
        self.seconds = links * (_A_LINK + len(self.own) * _A_TYPED_LINK) + len(self.own) * _A_TYPE

    def forward(self, dual: Floats, fleet_dual: Floats) -> Iterator[Update]:
        for begin, stop in self._parts:
            self.paths.forward(begin, stop, dual, self.own["fixed_cost"] + fleet_dual)
            yield Update((stop - begin) * self.seconds)

    def backward(self, dual: Floats, *, level: bool = False) -> Generator[Update, None, Floats]:
        """Returns the least reduced cost of a block of each type, without the fleet's dual."""
        for begin, stop in reversed(self._parts):
            self.paths.backward(begin, stop, dual, level)
            yield Update((stop - begin) * self.seconds)
        return np.asarray(self.paths.reduced_costs + self.own["fixed_cost"])

    def choose(
        self, sparsifier: Sparsifier, dual: Floats
    ) -> Generator[Update, None, SparseNetwork]:
        for begin, stop in reversed(self._parts):
            sparsifier.backward(begin, stop, dual)
            yield Update(_CHOOSING * (stop - begin) * self.seconds)
        return sparsifier.network
