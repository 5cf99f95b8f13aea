"""A day that can be worked out on paper.

Service 1 runs 0-60, 2 runs 30-60 and 3 runs 70-130. Only bus 2 has seats for service 2, so
service 1 takes bus 1. Bus 1 costs 70 for service 1 or 3, and bus 2 costs 70 for service 2.
"""

import busopt

SERVICES = {"start": [0, 30, 70], "duration": [60, 30, 60], "km": 10, "passengers": [20, 40, 10]}
BUSES = {"capacity": [30, 50], "cost_per_minute": [1, 2], "cost_per_km": 1}
DRIVERS = {
    "max_minutes": [100, 200],
    "base_minutes": 60,
    "base_cost_per_minute": [1, 2],
    "overtime_cost_per_minute": [1.5, 3],
}
#: Driver 1 takes services 2 and 3 for 60 + 30 * 1.5, and driver 2 service 1 for 120.
BEST = busopt.Plan([0, 1, 0], [1, 0, 0])
BEST_COST = 210 + 105 + 120


def day(services=(), buses=(), drivers=(), **settings):
    tables = (SERVICES | dict(services), BUSES | dict(buses), DRIVERS | dict(drivers))
    return busopt.Instance(*tables, **settings)
