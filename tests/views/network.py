"""A day with places and its plan, which can be worked out on paper.

Bus B1 pulls out at 23:55 the evening before, runs S1, stands at Hill, runs dead to the Quay for S2,
and stands at Hill again. There Ben relieves Ana, runs S3 and pulls in. Ana travels to the depot,
has two hours off, and takes B2 out for S4.

        spread  driving  travel  waits     signing  unpaid  paid
  Ana   390     220      20      15 + 120  15       60      330, of which 30 are overtime
  Ben   90      55       20      0         15       0       120, of which 30 are the guarantee
"""

import busopt
from busopt.result import Uncovered

PLAN = busopt.Plan([0, 0, 0, 1], [0, 0, 1, 0], [False, False, True, True])


def network(hill="Hill", **changes):
    given = {
        "services": {
            "id": ["S1", "S2", "S3", "S4"],
            "route": "7",
            "origin": ["Q", "Q", "H", "Q"],
            "destination": ["H", "H", "Q", "Q"],
            "start": [5, 90, 165, 300],
            "end": [60, 150, 210, 360],
            "km": 20,
        },
        "buses": {
            "id": ["B1", "B2"],
            "capacity": 50,
            "cost_per_minute": 1,
            "cost_per_km": 2,
            "fixed_cost": 100,
        },
        "drivers": {
            "id": ["Ana", "Ben"],
            "max_minutes": 500,
            "base_minutes": 300,
            "base_cost_per_minute": 1,
            "overtime_cost_per_minute": 1.5,
            "guaranteed_minutes": 120,
            "max_unpaid": 60,
        },
        "places": {"id": ["D", "Q", "H"], "name": ["Depot", "Quay", hill]},
        "travel": {
            "origin": ["D", "D", "Q"],
            "destination": ["Q", "H", "H"],
            "minutes": [10, 20, 15],
            "km": [5, 10, 8],
        },
    }
    rules = {"max_driving": 270, "min_break": 30, "sign_on": 10, "sign_off": 5}
    return busopt.Instance(**given | rules | {"depot": "D", "bus_change_cost": 7} | changes)


def without_places():
    """The same services and rules, with every leg nothing."""
    services = network().services.columns()
    del services["origin"], services["destination"]
    instance = network(services=services, places=None, travel=None, depot=None)
    return priced(instance, busopt.Plan(PLAN.bus, PLAN.driver))


def priced(instance=None, plan=PLAN, **claims):
    instance = instance or network()
    verdict = busopt.check(instance, plan)
    assert {violation.rule for violation in verdict.violations} <= {"uncovered"}
    left = (
        service for service, on in zip(instance.services.id, plan.covered, strict=True) if not on
    )
    uncovered = tuple(Uncovered(service, "nobody is free") for service in left)
    given = {"status": "unknown" if uncovered else "feasible", "method": "auto", "seed": 0}
    given |= {"seconds": 0.0, "iterations": 0, "stopped": False, "uncovered": uncovered}
    given |= {"bus_cost": verdict.bus_cost, "driver_cost": verdict.driver_cost, "history": ()}
    given |= {"bottlenecks": (), **dict.fromkeys(("lower_bound", "changes", "change_cost"))}
    return busopt.Result(instance=instance, plan=plan, **given | claims)
