"""A reason, in the planner's terms, for each service that a plan leaves out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from busopt._core.annealing.obstacles import STAGES, Inspector
from busopt.common.wording import counted
from busopt.explain.hopeless import hopeless
from busopt.explain.supply import Supply, supplies
from busopt.explain.ways import Ways
from busopt.instance import Instance, linking_rules
from busopt.plan import Plan, with_returns
from busopt.problem.day import BUS, DRIVER, link
from busopt.problem.sides import split
from busopt.result import Uncovered

COULD_BE_ADDED = "it could still be added: a bus and a driver are free, but the search ended first"
NOT_EXAMINED = "the search found no bus and driver for it; the day is too large to say why"
#: For each service of the day, in trials of a duty: about 0.4 ms, which few days need.
MOST_WORK = 8000

_STRANDED = "be late for another service, or have no way back"
#: For a rule of a duty: who gets so far where the pieces are bare services, what they would do,
#: and what else counts on a linked day. A rule that is not here is given by its name.
_FAULTS = {
    "travel": ("", _STRANDED, ""),
    "clash": ("", _STRANDED, ""),
    "availability": ("", "sign off too late", ""),
    "max_minutes": ("is free then", "go over max_minutes", ", counting dead runs"),
    "max_spread": (
        "is free and has the minutes",
        "go over max_spread",
        ", counting the time from signing on to signing off",
    ),
    "break_": ("", "drive more than {} without a break", ", counting dead runs and travel"),
}


def reasons(instance: Instance, plan: Plan) -> tuple[Uncovered, ...]:
    """In the instance's order. `plan` breaks no rule."""
    causes: dict[int, list[str]] = {s: [] for s in np.flatnonzero(~plan.covered).tolist()}
    if not causes:
        return ()
    words = _Words(instance, plan)
    for services, cause, sized in hopeless(words.buses, words.drivers, words.ways):
        for service in services.tolist():
            causes[service].append(_about_size(sized, service) + cause if sized else cause)
    if crowded_out := [s for s, found in causes.items() if not found]:
        for service, found in _examined(instance, plan, crowded_out, bare=not words.linked):
            causes[service] += words.obstacles(service, found)
    return tuple(
        Uncovered(instance.services.id[service], "; ".join(found) or COULD_BE_ADDED)
        for service, found in causes.items()
    )


def _examined(
    instance: Instance, plan: Plan, services: list[int], *, bare: bool
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each with its `Finding`; see `_core/annealing/obstacles.pyx`."""
    day = link(instance, split(instance))
    draft, order = day.draft(with_returns(instance, plan)), day.sides.order
    draft[BUS, draft[DRIVER] < 0] = -1
    wanted = np.flatnonzero(np.isin(order, services)).astype(np.int32)
    inspector = Inspector(day.schedule(draft, 0, staffed=True), bare)
    findings = inspector.examine(wanted, MOST_WORK * (len(day) + 3000))
    for service, finding in zip(order[wanted].tolist(), findings.tolist(), strict=True):
        yield service, dict(zip(findings.dtype.names or (), finding, strict=True))


def _about_size(supply: Supply, service: int) -> str:
    asked = int(supply.asked[service])
    if supply.is_bus:
        return f"it has {counted(asked, 'passenger')}, and "
    return f"it lasts {counted(asked, 'minute')}, and "


class _Words:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.buses, self.drivers = supplies(instance)
        self.ways, self.linked = Ways(instance), bool(linking_rules(instance))
        self.limit = counted(instance.max_driving or 0, "minute")
        used = len(np.unique(plan.bus[plan.covered]))
        is_full = used == instance.max_buses and used < len(instance.buses)
        self.full = f"max_buses ({used:,}) is reached" * is_full

    def obstacles(self, s: int, found: dict[str, Any]) -> Iterator[str]:
        if (stage := STAGES[found["stage"]]) == "unexamined":
            yield NOT_EXAMINED
            return
        if found["spare"] and not found["free"]:
            yield self.buses.about(
                s,
                f"{self.full}, and among those in use no {{who}} is free then",
                f"which is not in use, and {self.full}",
            )
        elif not found["fits"]:
            yield self._out_of_reach(s, found) if found["free"] else _busy(self.buses, s)
        if stage == "busy":
            yield _busy(self.drivers, s)
        elif stage == "late":
            nobody = "no {who} who is free then can get there in time"
            yield self.drivers.about(s, nobody, "who cannot get there in time")
        elif stage == "others":
            yield (
                "it would change the dead runs of a service next to it on the bus, and the duty "
                "with that service would break a rule"
            )
        elif stage == "relief" and found["fits"]:
            place = self.ways.title(found["left_at"])
            left = "taking it would leave a bus there without its driver"
            yield f"{place} is no relief place, and {left}"
        elif stage not in ("relief", "added"):
            who, fault, counting = _FAULTS.get(stage, ("", f"break the rule {stage}", ""))
            who = who if who and not self.linked else "could otherwise take it"
            fault = f"would {fault.format(self.limit)}{counting * self.linked}"
            yield self.drivers.about(s, f"every {{who}} who {who} {fault}", f"who {fault}")

    def _out_of_reach(self, s: int, found: dict[str, Any]) -> str:
        ways, goals = self.ways, ["reach its next service in time"] * found["late_onward"]
        if found["late_home"] or found["no_way_home"]:
            home = f"get back to its depot from {ways.title(ways.destination[s])}"
            goals.append(home + " in time" * found["late_home"])
        verb, goal, among = "could", " or ".join(goals), "are free then and can get there"
        if not goals:
            there = f"get to {ways.title(ways.origin[s])} from where it stands"
            verb, goal, among = (
                "can",
                "get there in time" if found["has_way"] else there,
                "are free then",
            )
        if self.full:
            nobody = f"{self.full}, and no {{who}} {verb} {goal}, of those in use that {among}"
        else:
            nobody = f"no {{who}} {verb} {goal}, of those that {among}"
        return self.buses.about(s, nobody, f"which cannot {goal}")


def _busy(supply: Supply, s: int) -> str:
    busy = "busy or unavailable" if supply.windowed else "busy"
    return supply.about(s, f"every {{who}} is {busy} then", "busy then with another service")
