"""PyVRP, with a client for each service whose time window is the minute of its start."""

from collections.abc import Callable
from typing import Any

import numpy as np

import busopt
from bench.networks.day import Day, Kind, Unsuited
from bench.networks.entry import Found, Settings, Solve
from busopt.tables import Floats

MOST_SERVICES = 5000  # its matrices hold every pair of services
_CENTS = 100
# By default a minute late starts at a penalty of 50,000, which falls too slowly for the search ever
# to give up a bus by way of a late plan. These halved its gap in short runs on one of Pepin's days.
_FIRST_PENALTY, _PENALTY_EVERY = 2.0, 50  # money for a minute; and iterations between changes
_APART = 1.05  # each plan that is checked came this many times later than the one before


def pyvrp(day: Day, settings: Settings) -> Solve:
    import pyvrp as library

    if len(day.start) > MOST_SERVICES:
        raise Unsuited(f"it has over {MOST_SERVICES:,} services")
    if day.most_buses < len(day.instance.buses) or not all(k.takes.all() for k in day.kinds):
        raise Unsuited("not every bus may take every service")
    data, units = _problem(library, day)

    class Penalties(library.PenaltyParams):
        def midpoint_penalties(self, _: Any) -> tuple[list[float], float, float]:
            return [], units * _FIRST_PENALTY, units * _FIRST_PENALTY

    def solve(clock: Callable[[], float], tell: Callable[[Found], None]) -> None:
        bests: list[tuple[float, Any]] = []

        class Listener(library.IteratedLocalSearchCallbacks):
            def on_start(self, search: Any) -> None:
                self.on_best(search.initial_solution)

            def on_best(self, best: Any) -> None:
                if best.is_feasible():
                    bests.append((clock(), best))

        def stop(cost: int) -> bool:
            return clock() >= settings.seconds or cost <= units * settings.goal

        params = library.SolveParams(
            library.IteratedLocalSearchParams(callbacks=Listener()),
            Penalties(solutions_between_updates=_PENALTY_EVERY),
        )
        library.solve(data, stop, settings.seed, collect_stats=False, params=params)
        # Checking waits until the clock no longer matters. The best goes first.
        later = np.inf
        for seconds, solution in reversed(bests):
            if seconds * _APART < later:
                tell(_checked(day, seconds, solution))
                later = seconds

    return solve


def _links(day: Day, kind: Kind) -> Floats:
    """[from, to], with the depots first: the cheaper way to a service, and that service's cost.
    Infinite if it cannot follow."""
    a, b = day.destination[:, None], day.origin[None, :]
    gap = day.start[None, :] - day.end[:, None]
    straight = kind.per_minute * gap + kind.per_km * day.km[a, b]
    straight[gap < day.turnaround + day.minutes[a, b]] = np.inf
    by_depot = day.leg_costs(kind, a, kind.depot) + day.leg_costs(kind, kind.depot, b)
    by_depot[gap < day.turnaround + day.minutes[a, kind.depot] + day.minutes[kind.depot, b]] = (
        np.inf
    )
    depots, own = np.array([other.depot for other in day.kinds]), day.service_costs(kind)
    return np.block(
        [
            [np.zeros((len(depots),) * 2), day.leg_costs(kind, depots[:, None], b) + own],
            [day.leg_costs(kind, a, depots[None, :]), np.minimum(straight, by_depot) + own],
        ]
    )


def _problem(library: Any, day: Day) -> tuple[Any, int]:
    """Also returns its units in one of money. Each kind has a depot of its own."""
    profiles: dict[bytes, Floats] = {}
    keys = []
    for kind in day.kinds:
        links = _links(day, kind)
        np.fill_diagonal(links, 0)
        keys.append(links.tobytes())
        profiles[keys[-1]] = links
    units = 1 if all((links == np.rint(links)).all() for links in profiles.values()) else _CENTS
    first, lengths = len(day.kinds), (day.end - day.start).tolist()
    clients = [
        library.Client(first + s, service_duration=lengths[s], tw_early=start, tw_late=start)
        for s, start in enumerate(day.start.tolist())
    ]
    vehicles = [
        library.VehicleType(
            len(kind.buses),
            start_depot=k,
            end_depot=k,
            fixed_cost=round(units * kind.fixed_cost),
            profile=list(profiles).index(keys[k]),
        )
        for k, kind in enumerate(day.kinds)
    ]
    distances, durations = zip(*(_edges(day, units * m) for m in profiles.values()), strict=True)
    places = [library.Location(0, 0) for _ in range(first + len(clients))]
    depots = [library.Depot(k) for k in range(first)]
    return library.ProblemData(places, clients, depots, vehicles, distances, durations), units


def _edges(day: Day, links: Floats) -> tuple[Any, Any]:
    """A link that cannot be made arrives late: by as much as it really would, where that is known,
    so that the search can tell a near miss from a far one."""
    first, possible = len(day.kinds), np.isfinite(links)
    gap = day.start[None, :] - day.end[:, None]
    minutes = day.turnaround + day.minutes[day.destination[:, None], day.origin[None, :]]
    late = np.where(np.isfinite(minutes), minutes, np.maximum(gap, 0) + 1)
    durations = np.where(possible, 0, day.end.max() + 1)
    if not possible[first:, :first].all():
        raise Unsuited("a service has no way to a depot")
    durations[first:, first:] = np.where(possible[first:, first:], 0, late)
    costs = np.where(possible, links, links[possible].max())
    return np.rint(costs).astype(np.int64), durations.astype(np.int64)


def _checked(day: Day, seconds: float, solution: Any) -> Found:
    """Each block gets one driver from its depot, and busopt's checker prices the plan."""
    bus, driver = np.full((2, len(day.start)), -1)
    buses = [iter(kind.buses) for kind in day.kinds]
    drivers = {k.depot: iter(np.flatnonzero(day.driver_depot == k.depot)) for k in day.kinds}
    for route in solution.routes():
        block, kind = [stop.idx for stop in route if stop.is_client()], route.vehicle_type()
        bus[block], driver[block] = next(buses[kind]), next(drivers[day.kinds[kind].depot], -1)
    verdict = busopt.check(day.instance, busopt.Plan(bus, driver))
    if not verdict.valid:
        raise RuntimeError(f"its plan is not valid: {verdict.violations[0]}")
    used = np.unique(bus)
    return Found(seconds, verdict.cost, len(used), float(day.instance.buses.fixed_cost[used].sum()))
