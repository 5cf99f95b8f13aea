"""The model's costs in NumPy. This shares nothing with `_core`, so it can judge it."""

import numpy as np

from busopt.model.columns import InstanceData
from busopt.model.pieces import Pieces, route_changes, totals
from busopt.model.shifts import Shifts
from busopt.tables import Floats, Ints


def piece_costs(instance: InstanceData, bus: Ints, pieces: Pieces) -> Floats:
    """What each piece, with the standing and any change of route after it, costs on its bus;
    0 without a bus."""
    buses, on = instance.buses, bus >= 0
    minutes = pieces.end - pieces.start + pieces.standing
    km = pieces.km_there + instance.services.km + pieces.km_back
    costs = np.zeros(len(bus))
    costs[on] = minutes[on] * buses.cost_per_minute[bus[on]] + km[on] * buses.cost_per_km[bus[on]]
    if instance.route_change_cost:
        costs += instance.route_change_cost * route_changes(instance, pieces)
    return costs


def bus_costs(instance: InstanceData, bus: Ints, pieces: Pieces) -> Floats:
    """What each bus costs."""
    size = len(instance.buses)
    used = np.bincount(bus[bus >= 0], minlength=size) > 0
    return totals(bus, piece_costs(instance, bus, pieces), size) + used * instance.buses.fixed_cost


def driver_costs(instance: InstanceData, bus: Ints, driver: Ints, pieces: Pieces) -> Floats:
    """What each driver costs: pay, premiums and bus changes."""
    drivers, shifts = instance.drivers, Shifts(instance, driver, pieces)
    base = np.minimum(shifts.paid, drivers.base_minutes)
    pay = base * drivers.base_cost_per_minute
    pay += (shifts.paid - base) * drivers.overtime_cost_per_minute
    pay += np.maximum(shifts.spread - drivers.base_spread, 0) * drivers.spread_cost_per_minute
    pay += shifts.splits * drivers.split_cost + shifts.journeys * instance.journey_cost_per_minute
    changes = totals(driver, (shifts.following >= 0) & (bus[shifts.following] != bus), len(drivers))
    return np.asarray(pay + shifts.used * drivers.fixed_cost + changes * instance.bus_change_cost)


def total(instance: InstanceData, bus: Ints, driver: Ints, pieces: Pieces) -> float:
    buses = bus_costs(instance, bus, pieces).sum()
    return float(buses + driver_costs(instance, bus, driver, pieces).sum())
