"""A plan as the days of its buses and drivers."""

from typing import NamedTuple

import numpy as np

from busopt.instance import Instance
from busopt.model import prices
from busopt.model.pieces import in_rows
from busopt.plan import Plan, pieces_of
from busopt.tables import Ints


class Duty(NamedTuple):
    #: A row of the buses or of the drivers, and its services in time order.
    owner: int
    services: list[int]
    start: int
    end: int
    minutes: int
    cost: float
    overtime: int


def bus_duties(instance: Instance, plan: Plan) -> list[Duty]:
    costs = prices.bus_costs(instance, plan.bus, pieces_of(instance, plan)).tolist()
    return [Duty(*day, costs[day[0]], 0) for day in _days(instance, plan.bus)]


def driver_duties(instance: Instance, plan: Plan) -> list[Duty]:
    costs = prices.driver_costs(instance, plan.bus, plan.driver, pieces_of(instance, plan)).tolist()
    base = instance.drivers.base_minutes.tolist()
    return [
        Duty(*day, costs[day[0]], max(day[-1] - base[day[0]], 0))
        for day in _days(instance, plan.driver)
    ]


def _days(instance: Instance, assigned: Ints) -> list[tuple[int, list[int], int, int, int]]:
    services, order = instance.services, in_rows(instance, assigned)
    if not len(order):
        return []
    owners, first = np.unique(assigned[order], return_index=True)
    stop, rows = np.append(first[1:], len(order)), order.tolist()
    return list(
        zip(
            owners.tolist(),
            [rows[a:b] for a, b in zip(first.tolist(), stop.tolist(), strict=True)],
            services.start[order[first]].tolist(),
            services.end[order[stop - 1]].tolist(),
            np.add.reduceat(services.duration[order], first).tolist(),
            strict=True,
        )
    )
