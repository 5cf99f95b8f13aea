"""Tiny random instances, and a brute force that shares no code with the package."""

import functools
import itertools
import math
import random
from pathlib import Path

import pytest

from busopt import InputError, Instance

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"


def case(name):
    """A path in the folder of published instances, which lies outside the project."""
    path = CASES / name
    if not path.exists():
        pytest.skip(f"{name} is not in {CASES}")
    return path


def tiny_instance(seed, rules=False):
    """At most 7 services. Times lie on a coarse grid, so that services often touch or coincide."""
    return _tiny_instance(seed, bool(rules))


@functools.cache  # instances are frozen, and many tests draw the same ones
def _tiny_instance(seed, rules):
    rng = random.Random(seed)
    n = rng.choices(range(8), [1, 2, 2, 4, 6, 7, 6, 4])[0]
    n_buses, n_drivers = rng.choices(range(6), [1, 2, 6, 12, 12, 7], k=2)
    grid, day = rng.choice([1, 5, 10]), rng.choice([100, 200, 300])

    def rates(count):
        free = rng.choice([0, 0, 0, 0.3, 0.3, 1])
        return [0 if rng.random() < free else rng.randint(1, 300) / 100 for _ in range(count)]

    empty = rng.choice([0, 0, 0.15, 0.5])
    services = {
        "start": [rng.randrange(0, day, grid) for _ in range(n)],
        "duration": [0 if rng.random() < empty else rng.randrange(10, 61, grid) for _ in range(n)],
        "km": [rng.randint(0, 60) / 2 for _ in range(n)],
        "passengers": [rng.randint(0, 40) for _ in range(n)],
    }
    buses = {
        "capacity": [rng.choice([20, 30, 40, 50, 60]) for _ in range(n_buses)],
        "cost_per_minute": rates(n_buses),
        "cost_per_km": rates(n_buses),
    }
    drivers = {
        "max_minutes": [rng.choice([40, 60, 90, 120, 180, 999_999]) for _ in range(n_drivers)],
        "base_minutes": [rng.randrange(0, 100, grid) for _ in range(n_drivers)],
        "base_cost_per_minute": rates(n_drivers),
        "overtime_cost_per_minute": rates(n_drivers),
    }
    settings = {
        "turnaround": rng.choice([0, 1, 5]),
        "max_buses": rng.choices([None, 0, 1, 2, 3], [16, 1, 3, 12, 8])[0],
    }
    if rules:
        _add_rules(rng, day, services, buses, drivers, settings)
    for table in (buses, drivers):
        if rng.random() < 0.25:
            for column in table.values():
                column[1:3] = column[:1] * len(column[1:3])
    instance = Instance(services, buses, drivers, **settings)
    return _pinned(rng, instance) if rules and rng.random() < 0.4 else instance


def _add_rules(rng, day, services, buses, drivers, settings):
    def sometimes(table, name, choices):
        if rng.random() < 0.35:
            table[name] = [rng.choice(choices) for _ in next(iter(table.values()))]

    for table, needs, offers in (
        (buses, "bus_needs", "features"),
        (drivers, "driver_needs", "skills"),
    ):
        sometimes(table, "available_from", [None, None, None, 10, day // 3])
        sometimes(table, "available_until", [None, None, None, day, 2 * day // 3])
        sometimes(table, "fixed_cost", [0, 5, 40.5, 200])
        sometimes(services, needs, ["", "", "", "a", "b", "a|b"])
        if needs in services:
            table[offers] = [
                rng.choice(["", "a", "b|c", "a|b", "a|b"]) for _ in next(iter(table.values()))
            ]
    sometimes(drivers, "guaranteed_minutes", [0, 30, 60, 150])
    sometimes(drivers, "max_spread", [None, 50, 100, 150])
    if rng.random() < 0.4:
        settings["max_driving"] = rng.choice([50, 60, 60, 70, 90])
        settings["min_break"] = rng.choice([None, 10, 30, 45, 100])


def _pinned(rng, instance):
    """Adds a few pins, each only if it contradicts nothing."""
    for column, table in (("bus", instance.buses), ("driver", instance.drivers)) * 2:
        if len(table) and len(instance.services):
            pins = list(getattr(instance.services, column))
            pins[rng.randrange(len(pins))] = rng.choice(table.id)
            try:
                instance = instance.replace(services=instance.services.columns() | {column: pins})
            except InputError:
                continue
    return instance


def brute_force(instance, previous=None, change_cost=0.0):
    """The least cost of a full plan, or None. With a `previous` Plan, changes are in the cost."""
    cost = sum(side[-1] for side in _sides(instance, previous, change_cost))
    return None if cost == math.inf else cost


def most_covered(instance, weights=None):
    """The most services, or the most of their `weights`, that any plan covers."""
    services = instance.services
    order = sorted(range(len(services)), key=lambda s: (services.start[s], services.end[s]))
    buses, drivers = _sides(instance, None, 0.0)
    return max(
        sum(weights[s] if weights else 1 for k, s in enumerate(order) if subset >> k & 1)
        for subset, (bus, driver) in enumerate(zip(buses, drivers, strict=True))
        if bus + driver < math.inf
    )


def _records(table):
    columns = {
        name: list(column) if isinstance(column, tuple) else column.tolist()
        for name, column in table.columns().items()
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _sides(instance, previous, change_cost):
    """For buses, then drivers: the least cost of taking exactly each subset of the services."""
    services = _records(instance.services)
    for number, service in enumerate(services):
        service["number"], service["minutes"] = number, service["end"] - service["start"]
    services.sort(key=lambda service: (service["start"], service["end"]))
    rows = {}
    for subset in range(1, 1 << len(services)):
        row = [service for k, service in enumerate(services) if subset >> k & 1]
        if all(b["start"] - a["end"] >= instance.turnaround for a, b in itertools.pairwise(row)):
            rows[subset] = row
    for side, table, price, most in (
        ("bus", instance.buses, _bus_price, instance.max_buses),
        ("driver", instance.drivers, _driver_price, None),
    ):
        best = {(0, 0): 0.0}  # (services taken, resources used) -> cost
        for index, resource in enumerate(_records(table)):
            prices = {}
            for subset, row in rows.items():
                if (cost := price(instance, resource, row)) is not None:
                    homes = [getattr(previous, side)[s["number"]] for s in row] if previous else []
                    prices[subset] = cost + change_cost * sum(h not in (-1, index) for h in homes)
            for (taken, used), so_far in list(best.items()):
                if used == most:
                    continue
                for subset, cost in prices.items():
                    if not subset & taken:
                        key = taken | subset, 0 if most is None else used + 1
                        best[key] = min(best.get(key, math.inf), so_far + cost)
        least = [math.inf] * (1 << len(services))
        for (taken, _), cost in best.items():
            least[taken] = min(least[taken], float(cost))
        yield least


def _may_take(resource, row, side, offers):
    return all(
        resource["available_from"] <= service["start"]
        and service["end"] <= resource["available_until"]
        and service[f"{side}_needs"] <= resource[offers]
        and service[side] in (None, resource["id"])
        for service in row
    )


def _bus_price(_, bus, row):
    seated = all(service["passengers"] <= bus["capacity"] for service in row)
    if not seated or not _may_take(bus, row, "bus", "features"):
        return None
    return bus["fixed_cost"] + sum(
        service["minutes"] * bus["cost_per_minute"] + service["km"] * bus["cost_per_km"]
        for service in row
    )


def _driver_price(instance, driver, row):
    worked = sum(service["minutes"] for service in row)
    if (
        not _may_take(driver, row, "driver", "skills")
        or worked > driver["max_minutes"]
        or row[-1]["end"] - row[0]["start"] > driver["max_spread"]
    ):
        return None
    if instance.max_driving is not None:
        driven, last_end = 0, -math.inf
        for service in row:
            rested = service["start"] - last_end >= (instance.min_break or 0)
            driven, last_end = service["minutes"] + (0 if rested else driven), service["end"]
            if driven > instance.max_driving:
                return None
    paid = max(worked, driver["guaranteed_minutes"])
    overtime = max(paid - driver["base_minutes"], 0)
    return (
        driver["fixed_cost"]
        + (paid - overtime) * driver["base_cost_per_minute"]
        + overtime * driver["overtime_cost_per_minute"]
    )
