"""The report's pseudo-code in plain Python: the speed baseline, and the oracle of the tests.

It lists every (bus, driver) pair, as the report does. It is not slowed down on purpose: a move
is priced by what it adds, never by pricing the whole plan again.
"""

import itertools
import random
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

from busopt import Instance, Plan
from busopt.tables import UNLIMITED, Table

Record: TypeAlias = Any

#: A cost must be under this share of another to be lower. Rounding then decides no tie.
CLEARLY = 1 - 1e-9


class Candidate(NamedTuple):
    cost: float
    bus: Record
    driver: Record


def _records(table: Table) -> list[Record]:
    columns = {
        name: column if isinstance(column, tuple) else column.tolist()
        for name, column in table.columns().items()
    }
    return [
        SimpleNamespace(index=index, **dict(zip(columns, row, strict=True)))
        for index, row in enumerate(zip(*columns.values(), strict=True))
    ]


class Solution:
    """Each bus and driver holds its `row` of services. A pinned place is held from the start."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.services = _records(instance.services)
        self.buses, self.drivers = _records(instance.buses), _records(instance.drivers)
        self.by_passengers = sorted(self.services, key=lambda service: -service.passengers)
        for resource in self.buses + self.drivers:
            resource.row, resource.worked = [], 0
        buses = {bus.id: bus for bus in self.buses}
        drivers = {driver.id: driver for driver in self.drivers}
        for service in self.services:
            service.minutes = service.end - service.start
            self.assign(service, buses.get(service.bus), drivers.get(service.driver))

    def assign(self, service: Record, bus: Record, driver: Record) -> None:
        service.taken_by = bus, driver
        for resource in filter(None, service.taken_by):
            resource.row.append(service)
            resource.worked += service.minutes

    def unassign(self, service: Record) -> None:
        for resource in filter(None, service.taken_by):
            resource.row = [other for other in resource.row if other is not service]
            resource.worked -= service.minutes
        service.taken_by = None, None

    def plan(self) -> Plan:
        pairs = [service.taken_by for service in self.services]
        return Plan(
            [bus.index if bus else -1 for bus, _ in pairs],
            [driver.index if driver else -1 for _, driver in pairs],
        )

    def feasible_assignments(self, service: Record) -> Iterator[Candidate]:
        for bus in self.buses:
            if self._bus_may_take(bus, service):
                for driver in self.drivers:
                    if self._driver_may_take(driver, service):
                        yield Candidate(greedy_function(service, bus, driver), bus, driver)

    def _is_free(self, resource: Record, service: Record) -> bool:
        turnaround = self.instance.turnaround
        for other in resource.row:
            if other.end + turnaround > service.start and service.end + turnaround > other.start:
                return False
        return bool(
            resource.available_from <= service.start and service.end <= resource.available_until
        )

    def _bus_may_take(self, bus: Record, service: Record) -> bool:
        return (
            service.passengers <= bus.capacity
            and service.bus in (None, bus.id)
            and service.bus_needs <= bus.features
            and self._is_free(bus, service)
            and bool(bus.row or sum(bool(b.row) for b in self.buses) != self.instance.max_buses)
        )

    def _driver_may_take(self, driver: Record, service: Record) -> bool:
        return (
            driver.worked + service.minutes <= driver.max_minutes
            and service.driver in (None, driver.id)
            and service.driver_needs <= driver.skills
            and self._is_free(driver, service)
            and self._keeps_spread_and_breaks(driver, service)
        )

    def _keeps_spread_and_breaks(self, driver: Record, service: Record) -> bool:
        max_driving = self.instance.max_driving
        if max_driving is None and driver.max_spread == UNLIMITED:
            return True
        row = sorted([*driver.row, service], key=lambda other: (other.start, other.end))
        stints = [row[0].minutes]
        for earlier, later in itertools.pairwise(row):
            if later.start - earlier.end >= (self.instance.min_break or 0):
                stints.append(0)
            stints[-1] += later.minutes
        rested = max_driving is None or max(stints) <= max_driving
        return bool(rested and row[-1].end - row[0].start <= driver.max_spread)


def _pay(driver: Record, minutes: int) -> float:
    minutes = max(minutes, driver.guaranteed_minutes)
    pay: float = (
        driver.fixed_cost
        + min(minutes, driver.base_minutes) * driver.base_cost_per_minute
        + max(minutes - driver.base_minutes, 0) * driver.overtime_cost_per_minute
    )
    return pay


def greedy_function(service: Record, bus: Record, driver: Record) -> float:
    """What the assignment adds to the cost."""
    cost: float = service.minutes * bus.cost_per_minute + service.km * bus.cost_per_km
    if not bus.row:
        cost += bus.fixed_cost
    pay_so_far = _pay(driver, driver.worked) if driver.row else 0
    cost += _pay(driver, driver.worked + service.minutes) - pay_so_far
    return cost


def cheapest(candidates: list[Candidate]) -> Candidate:
    best = candidates[0]
    for candidate in candidates:
        if candidate.cost < best.cost * CLEARLY:
            best = candidate
    return best


def restricted(candidates: list[Candidate], alpha: float) -> list[Candidate]:
    least = min(candidate.cost for candidate in candidates)
    most = max(candidate.cost for candidate in candidates)
    threshold = least + alpha * (most - least)
    return [candidate for candidate in candidates if candidate.cost * CLEARLY <= threshold]


def construct(instance: Instance, choose: Callable[[list[Candidate]], Candidate]) -> Solution:
    solution = Solution(instance)
    for service in solution.by_passengers:
        solution.unassign(service)
        if candidates := list(solution.feasible_assignments(service)):
            _, bus, driver = choose(candidates)
            solution.assign(service, bus, driver)
    return solution


def explore_neighbourhood(solution: Solution, policy: str) -> bool:
    """One pass over the services. Says whether it improved the solution."""
    improved = False
    for service in solution.by_passengers:
        bus, driver = service.taken_by
        solution.unassign(service)
        covered = bus is not None
        cost = greedy_function(service, bus, driver) if covered else float("inf")
        for candidate in solution.feasible_assignments(service):
            if candidate.cost < cost * CLEARLY:
                (cost, bus, driver), improved = candidate, True
                if policy == "first" and covered:
                    break
        solution.assign(service, bus, driver)
    return improved


def local_search(solution: Solution, policy: str) -> Solution:
    while policy != "none" and explore_neighbourhood(solution, policy):
        pass
    return solution


def greedy(instance: Instance, policy: str = "none") -> Solution:
    return local_search(construct(instance, cheapest), policy)


def grasp_iteration(instance: Instance, alpha: float, policy: str, rng: random.Random) -> Solution:
    solution = construct(instance, lambda candidates: rng.choice(restricted(candidates, alpha)))
    return local_search(solution, policy)
