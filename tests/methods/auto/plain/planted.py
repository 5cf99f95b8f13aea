"""Tight instances that are built around a plan, so that a full plan is known to exist."""

import numpy as np

import busopt


def chain(start, end, rng, most_minutes=np.inf):
    """Rows for the services, opening a new one only when no free row has room."""
    row, free, worked = np.zeros(len(start), int), [], []
    for s in np.argsort(start):
        length = end[s] - start[s]
        fits = [
            r for r, at in enumerate(free) if at < start[s] and worked[r] + length <= most_minutes
        ]
        if not fits:
            fits = [len(free)]
            free.append(0)
            worked.append(0)
        row[s] = rng.choice(fits)
        free[row[s]] = end[s]
        worked[row[s]] += length
    return row


def per_row(row, values, how):
    return np.array([how(values[row == r]) for r in range(row.max() + 1)])


def planted(size, seed, *, slack=0.02, rules=False):
    """`max_buses` is the peak, no bus has a spare seat, and drivers have `slack` spare minutes."""
    rng = np.random.default_rng(seed)
    day = busopt.InstanceGenerator.sized(size).generate(seed).services
    bus, driver = chain(day.start, day.end, rng), chain(day.start, day.end, rng, 420)
    seats = per_row(bus, day.passengers, np.max)
    seats = np.append(seats, rng.integers(10, 45, len(seats) // 2))
    minutes = (per_row(driver, day.duration, np.sum) * (1 + slack)).astype(int)
    services = day.columns()
    buses = {
        "capacity": seats,
        "cost_per_minute": rng.uniform(0.05, 0.2, len(seats)),
        "cost_per_km": rng.uniform(0.1, 0.3, len(seats)),
    }
    drivers = {
        "max_minutes": minutes,
        "base_minutes": 200,
        "base_cost_per_minute": rng.uniform(0.1, 0.2, len(minutes)),
        "overtime_cost_per_minute": 0.3,
    }
    if rules:
        first, last = per_row(driver, day.start, np.min), per_row(driver, day.end, np.max)
        skilled = rng.random(len(minutes)) < 0.3
        drivers |= {
            "available_from": np.maximum(first - 60, 0),
            "available_until": last + 60,
            "max_spread": last - first + 30,
            "skills": np.where(skilled, "coach", "").tolist(),
            "fixed_cost": 10,
            "guaranteed_minutes": 120,
        }
        pinned = rng.random(size) < 0.05
        services |= {
            "driver_needs": np.where(
                skilled[driver] & (rng.random(size) < 0.5), "coach", ""
            ).tolist(),
            "bus": np.where(pinned, (bus + 1).astype(str), "").tolist(),
            "driver": np.where(np.roll(pinned, 1), (driver + 1).astype(str), "").tolist(),
        }
        buses["fixed_cost"] = rng.uniform(0, 30, len(seats))
    return busopt.Instance(services, buses, drivers, max_buses=int(bus.max()) + 1)
