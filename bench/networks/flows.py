"""HiGHS and OR-Tools on the time-space network. They clash, so a process imports only one."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bench.networks import timespace
from bench.networks.day import Day, Unsuited
from bench.networks.entry import Found, Settings, Solve

#: Well below any target, so that HiGHS does not stop short of one.
GAP = 1e-6
_WHOLE = 1 - 1e-6
#: OR-Tools needs whole costs, and finer ones slow it down. Its plan is priced without rounding.
_CENTS = 100


def or_tools(day: Day, _: Settings) -> Solve:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    if len(day.kinds) > 1:
        raise Unsuited("it has more than one depot or kind of bus")
    network, flow = timespace.build(day, day.kinds[0]), SimpleMinCostFlow()
    # A service must be driven, so it is a demand at its departure and a supply at its arrival.
    size, count = len(network.services), partial(np.bincount, minlength=network.nodes)
    tail, head, cost, upper = network.tail, network.head, network.cost, network.upper
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        tail[size:], head[size:], upper[size:], np.rint(_CENTS * cost[size:]).astype(np.int64)
    )
    flow.set_nodes_supplies(np.arange(network.nodes), count(head[:size]) - count(tail[:size]))

    def solve(clock: Callable[[], float], tell: Callable[[Found], None]) -> None:
        if size < len(day.start) or flow.solve() != flow.OPTIMAL:
            return
        seconds, flows = clock(), flow.flows(arcs)
        total = float(cost[:size].sum() + cost[size:] @ flows)
        tell(Found(seconds, total, int(flows[-1]), float(flows[-1] * cost[-1])))

    return solve


class _Programme:
    """A column for each arc of each kind. Only those of services need be whole: given them, the
    rest is a flow. Rows cover the services, limit the fleet, and balance the nodes."""

    def __init__(self, day: Day, settings: Settings) -> None:
        import highspy

        library: Any = highspy
        self.solver, self.settings = library.Highs(), settings
        self.optimal = library.HighsModelStatus.kOptimal
        self.set(output_flag=False, threads=settings.threads, random_seed=settings.seed)
        self.set(time_limit=float(settings.seconds), mip_rel_gap=GAP, parallel="on")
        networks = [timespace.build(day, kind) for kind in day.kinds if kind.takes.any()]
        fleet = len(day.start)
        first_row = np.cumsum([fleet + 1, *(network.nodes for network in networks)])
        first_column = np.cumsum([0, *(len(network.cost) for network in networks)])
        self.nights = first_column[1:] - 1
        self.cost = np.concatenate([network.cost for network in networks])
        #: [column, entry]: the rows of its tail, of its head, and of its service or the fleet.
        rows = np.full((len(self.cost), 3), -1)
        for network, row, column in zip(networks, first_row, first_column, strict=False):
            own = rows[column : column + len(network.cost)]
            own[:, 0], own[:, 1] = row + network.tail, row + network.head
            own[: len(network.services), 2], own[-1, 2] = network.services, fleet
        self.services = np.flatnonzero((rows[:, 2] >= 0) & (rows[:, 2] < fleet))
        lower, upper = np.zeros((2, first_row[-1]))
        lower[:fleet], upper[:fleet], upper[fleet] = 1, 1, day.most_buses
        self.solver.addRows(len(lower), lower, upper, 0, [], [], [])
        filled = rows >= 0
        values = np.broadcast_to([-1.0, 1.0, 1.0], rows.shape)[filled]
        starts = np.cumsum(filled.sum(axis=1)) - filled.sum(axis=1)
        most = np.concatenate([network.upper for network in networks]).astype(float)
        bounds = np.zeros(len(most)), most
        self.solver.addCols(
            len(most), self.cost, *bounds, len(values), starts, rows[filled], values
        )

    def set(self, **options: object) -> None:
        for name, value in options.items():
            self.solver.setOptionValue(name, value)

    def branch(self, clock: Callable[[], float], tell: Callable[[Found], None]) -> float:
        """Solves it in whole numbers, and returns the bound."""

        def found(solution: ArrayLike) -> None:
            seconds, values = clock(), np.asarray(solution)
            buses = values[self.nights]
            fixed = float(buses @ self.cost[self.nights])
            tell(Found(seconds, float(values @ self.cost), round(buses.sum()), fixed))

        solver, count = self.solver, len(self.services)
        solver.changeColsIntegrality(count, self.services, np.ones(count, np.uint8))
        solver.cbMipImprovingSolution.subscribe(lambda event: found(event.data_out.mip_solution))
        self.set(objective_target=self.settings.goal)
        self.set(time_limit=max(self.settings.seconds - clock(), 0.0))
        solver.run()
        if solver.getModelStatus() == self.optimal:
            found(solver.getSolution().col_value)
        return float(solver.getInfo().mip_dual_bound)

    def fix_and_branch(
        self, clock: Callable[[], float], tell: Callable[[Found], None]
    ) -> float | None:
        """A heuristic, and the usual one, since the LP splits few services."""
        self.set(solver="ipm")
        self.solver.run()
        if self.solver.getModelStatus() != self.optimal:
            return None
        bound = float(self.solver.getInfo().objective_function_value)
        sure = self.services[np.array(self.solver.getSolution().col_value)[self.services] > _WHOLE]
        self.solver.changeColsBounds(len(sure), sure, *np.ones((2, len(sure))))
        self.solver.clearSolver()
        self.set(solver="choose")
        self.branch(clock, tell)
        return bound


def highs(day: Day, settings: Settings) -> Solve:
    return _Programme(day, settings).branch


def highs_fixing(day: Day, settings: Settings) -> Solve:
    return _Programme(day, settings).fix_and_branch
