"""A reason, in the planner's terms, for each service that a plan leaves out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busopt.common.wording import counted
from busopt.explain.gaps import Gaps, has_room
from busopt.explain.hopeless import hopeless
from busopt.explain.insertion import first_hurdles
from busopt.explain.supply import Slots, Supply, all_of, supplies
from busopt.explain.ways import Ways
from busopt.instance import Instance, linking_rules
from busopt.plan import Plan
from busopt.result import Uncovered
from busopt.tables import Ints

COULD_BE_ADDED = "it could still be added: a bus and a driver are free, but the search ended first"


class Hurdle(NamedTuple):
    """The slots that are left after one more rule, and what to say when none of them will do."""

    slots: Slots
    #: `{who}` is the kind of bus or driver that the service needs, or the one it is pinned to.
    anyone: str
    pinned: str


def reasons(instance: Instance, plan: Plan) -> tuple[Uncovered, ...]:
    """In the instance's order. `plan` breaks no rule."""
    causes: dict[int, list[str]] = {s: [] for s in np.flatnonzero(~plan.covered).tolist()}
    if not causes:
        return ()
    sides, ways = supplies(instance), Ways(instance)
    for services, cause, sized in hopeless(*sides, ways):
        for service in services.tolist():
            causes[service].append(_about_size(sized, service) + cause if sized else cause)
    crowded_out = np.array([s for s, found in causes.items() if not found], np.int64)
    for supply, assigned in zip(sides, (plan.bus, plan.driver), strict=True):
        for service, cause in _blocked(supply, np.where(plan.covered, assigned, -1), crowded_out):
            causes[service].append(cause)
    if linking_rules(instance):
        # So far only the services' own times have counted. What those rule out stays ruled out.
        open_ = [s for s, found in causes.items() if not found]
        for service, cause in first_hurdles(*sides, ways, plan, open_):
            causes[service].append(cause)
    return tuple(
        Uncovered(instance.services.id[service], "; ".join(found) or COULD_BE_ADDED)
        for service, found in causes.items()
    )


def _about_size(supply: Supply, service: int) -> str:
    asked = int(supply.asked[service])
    if supply.is_bus:
        return f"it has {counted(asked, 'passenger')}, and "
    return f"it lasts {counted(asked, 'minute')}, and "


def _blocked(supply: Supply, assigned: Ints, services: Ints) -> Iterator[tuple[int, str]]:
    """The first rule that keeps each service off this side of the plan, if one does."""
    if not len(services):
        return
    smallest = supply.size.min()
    for slots, anyone, pinned in _hurdles(supply, Gaps(supply, assigned)):
        room = has_room(supply, services, slots)
        for service in services[~room].tolist():
            if supply.pin[service] >= 0:
                who = f"{supply.noun} {supply.table.id[supply.pin[service]]}"
                yield service, "it is pinned to " + pinned.format(who=who)
            else:
                yield service, anyone.format(who=_kind(supply, service, smallest))
        services = services[room]
        if not len(services):
            return


def _kind(supply: Supply, service: int, smallest: int) -> str:
    wishes, asked = [all_of(tags)] if (tags := supply.needs[service]) else [], supply.asked[service]
    if supply.is_bus and asked > smallest:
        wishes.append(f"{asked:,} or more seats")
    kind = f"{supply.noun} with {' and '.join(wishes)}" if wishes else supply.noun
    if not supply.is_bus and asked > smallest:
        kind += f" allowed {counted(asked, 'minute')} of work"
    return kind


def _hurdles(supply: Supply, gaps: Gaps) -> Iterator[Hurdle]:
    instance, slots = supply.instance, gaps.idle()
    busy = "busy or unavailable" if supply.windowed else "busy"
    yield Hurdle(slots, f"every {{who}} is {busy} then", "{who}, busy then with another service")
    if supply.is_bus:
        if instance.max_buses is not None and gaps.used.sum() >= instance.max_buses:
            reached = f"max_buses ({instance.max_buses:,}) is reached"
            yield Hurdle(
                slots.where(gaps.used[slots.owner]),
                f"{reached}, and among those in use no {{who}} is free then",
                f"{{who}}, which is not in use, and {reached}",
            )
        return
    slots = gaps.within_minutes(slots)
    yield Hurdle(
        slots,
        "every {who} who is free then would go over max_minutes",
        "{who}, who would go over max_minutes",
    )
    slots = gaps.within_spread(slots)
    yield Hurdle(
        slots,
        "every {who} who is free and has the minutes would go over max_spread",
        "{who}, who would go over max_spread",
    )
    if instance.max_driving is not None:
        slots = gaps.with_breaks(slots, instance.max_driving, instance.min_break or 0)
        fault = f"drive more than {counted(instance.max_driving, 'minute')} without a break"
        yield Hurdle(
            slots,
            f"every {{who}} who could otherwise take it would {fault}",
            f"{{who}}, who would {fault}",
        )
