"""The model's rules and prices in NumPy. This shares nothing with `_core`, so it can judge it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from busopt.common.wording import clock, counted
from busopt.tables import Buses, Drivers, Floats, Ints

if TYPE_CHECKING:
    from busopt.instance import Instance


@dataclass(frozen=True)
class Breach:
    rule: str
    message: str
    services: tuple[int, ...]  # row indexes
    table: str  # "buses" or "drivers"
    resource: int  # row index in that table, or -1


def service_costs(instance: "Instance", bus: Ints) -> Floats:
    """What each service costs on its bus, fixed costs aside; 0 without a bus."""
    services, buses, on = instance.services, instance.buses, bus >= 0
    costs = np.zeros(len(services))
    costs[on] = (
        services.duration[on] * buses.cost_per_minute[bus[on]]
        + services.km[on] * buses.cost_per_km[bus[on]]
    )
    return costs


def totals(assigned: Ints, values: Ints | Floats, size: int) -> Floats:
    """The sum of the services' `values` for each of `size` buses or drivers."""
    on = assigned >= 0
    return np.bincount(assigned[on], values[on], size).astype(np.float64)


def bus_costs(instance: "Instance", bus: Ints) -> Floats:
    """What each bus costs."""
    size = len(instance.buses)
    used = np.bincount(bus[bus >= 0], minlength=size) > 0
    return totals(bus, service_costs(instance, bus), size) + used * instance.buses.fixed_cost


def driver_costs(instance: "Instance", driver: Ints) -> Floats:
    """What each driver costs."""
    drivers = instance.drivers
    used = np.bincount(driver[driver >= 0], minlength=len(drivers)) > 0
    worked = totals(driver, instance.services.duration, len(drivers))
    paid = np.maximum(worked, drivers.guaranteed_minutes)
    base = np.minimum(paid, drivers.base_minutes)
    pay = base * drivers.base_cost_per_minute + (paid - base) * drivers.overtime_cost_per_minute
    return np.where(used, pay + drivers.fixed_cost, 0.0)


def in_rows(instance: "Instance", assigned: Ints) -> Ints:
    """The assigned services, ordered by bus or driver and then by time."""
    order = np.lexsort((instance.services.end, instance.services.start, assigned))
    return order[assigned[order] >= 0]


def breaches(instance: "Instance", bus: Ints, driver: Ints) -> Iterator[Breach]:
    """Every broken rule but cover. An entry of -1 is passed over."""
    yield from _seats_and_fleet(instance, bus)
    for table, assigned in ((instance.buses, bus), (instance.drivers, driver)):
        yield from _eligibility(instance, table, assigned)
        yield from _clashes(instance, table, assigned)
    yield from _working_time(instance, driver)


def _breach(table: Buses | Drivers, row: int, rule: str, text: str, *services: int) -> Breach:
    kind, name = ("bus", "buses") if isinstance(table, Buses) else ("driver", "drivers")
    return Breach(rule, f"{kind} {table.id[row]} {text}", tuple(map(int, services)), name, int(row))


def _named(instance: "Instance", service: int) -> str:
    services = instance.services
    times = f"{clock(services.start[service])}–{clock(services.end[service])}"
    return f"service {services.id[service]} ({times})"


def _seats_and_fleet(instance: "Instance", bus: Ints) -> Iterator[Breach]:
    services, buses = instance.services, instance.buses
    on = np.flatnonzero(bus >= 0)
    for s in on[services.passengers[on] > buses.capacity[bus[on]]]:
        text = (
            f"has {counted(buses.capacity[bus[s]], 'seat')}, but {_named(instance, s)} has "
            f"{counted(services.passengers[s], 'passenger')}"
        )
        yield _breach(buses, bus[s], "capacity", text, s)
    used = np.count_nonzero(np.bincount(bus[on]))
    if instance.max_buses is not None and used > instance.max_buses:
        text = f"{counted(int(used), 'bus is', 'buses are')} used, but max_buses is"
        yield Breach("max_buses", f"{text} {instance.max_buses}", (), "buses", -1)


def _eligibility(instance: "Instance", table: Buses | Drivers, assigned: Ints) -> Iterator[Breach]:
    services = instance.services
    on = np.flatnonzero(assigned >= 0)
    for s in on[services.start[on] < table.available_from[assigned[on]]]:
        text = f"is available from {clock(table.available_from[assigned[s]])}, too late for"
        yield _breach(table, assigned[s], "availability", f"{text} {_named(instance, s)}", s)
    for s in on[services.end[on] > table.available_until[assigned[on]]]:
        text = f"is available until {clock(table.available_until[assigned[s]])}, not to the end of"
        yield _breach(table, assigned[s], "availability", f"{text} {_named(instance, s)}", s)
    if isinstance(table, Buses):
        needs, offers, pins = services.bus_needs, table.features, services.bus
    else:
        needs, offers, pins = services.driver_needs, table.skills, services.driver
    if not any(needs) and not any(pins):
        return
    for s, row in zip(on.tolist(), assigned[on].tolist(), strict=True):
        if lacking := needs[s] - offers[row]:
            text = f"lacks {' and '.join(sorted(lacking))}, which {_named(instance, s)} needs"
            yield _breach(table, row, "needs", text, s)
        if pins[s] not in (None, table.id[row]):
            text = f"takes {_named(instance, s)}, which is pinned to {pins[s]}"
            yield _breach(table, row, "pin", text, s)


def _clashes(instance: "Instance", table: Buses | Drivers, assigned: Ints) -> Iterator[Breach]:
    """Each service is held against the earlier one of its row that ends last."""
    start, end = instance.services.start, instance.services.end
    order = in_rows(instance, assigned)
    key = (assigned[order] << 32) + end[order]
    leads = key == np.maximum.accumulate(key)
    before = order[np.maximum.accumulate(np.where(leads, np.arange(len(order)), 0))][:-1]
    after = order[1:]
    wrong = (assigned[before] == assigned[after]) & (
        start[after] - end[before] < instance.turnaround
    )
    for a, b in zip(before[wrong], after[wrong], strict=True):
        gap = start[b] - end[a]
        cause = (
            "which overlap"
            if gap < 0
            else f"with {counted(gap, 'minute')} between them; "
            f"the turnaround is {instance.turnaround}"
        )
        text = f"takes {_named(instance, a)} and {_named(instance, b)}, {cause}"
        yield _breach(table, assigned[a], "clash", text, a, b)


def _working_time(instance: "Instance", driver: Ints) -> Iterator[Breach]:
    drivers, order = instance.drivers, in_rows(instance, driver)
    if not len(order):
        return
    start, end, who = instance.services.start[order], instance.services.end[order], driver[order]

    def runs(opens: np.ndarray) -> tuple[Ints, Ints, Ints]:
        first = np.flatnonzero(np.append(True, opens))
        return first, np.append(first[1:], len(order)), np.add.reduceat(end - start, first)

    new_driver = who[1:] != who[:-1]
    first, stop, worked = runs(new_driver)
    spread = np.maximum.reduceat(end, first) - start[first]
    for rule, measured, limit, words in (
        ("max_minutes", worked, drivers.max_minutes, "works {} minutes, but may work {}"),
        ("max_spread", spread, drivers.max_spread, "has a day of {} minutes, but max_spread is {}"),
    ):
        for k in np.flatnonzero(measured > limit[who[first]]):
            row = who[first[k]]
            text = words.format(measured[k], limit[row])
            yield _breach(drivers, row, rule, text, *order[first[k] : stop[k]])
    if instance.max_driving is not None:
        first, stop, driven = runs(new_driver | (start[1:] - end[:-1] >= (instance.min_break or 0)))
        for k in np.flatnonzero(driven > instance.max_driving):
            text = (
                f"drives {driven[k]} minutes from {clock(start[first[k]])} to "
                f"{clock(end[stop[k] - 1])} without a break of {instance.min_break or 0} minutes; "
                f"the most allowed is {instance.max_driving}"
            )
            yield _breach(drivers, who[first[k]], "break", text, *order[first[k] : stop[k]])
