"""Chains as wholes: one bus takes all of a chain, and one driver all of it between two reliefs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from busopt.common.wording import counted
from busopt.explain.misfits import Misfits
from busopt.explain.supply import Demand, Supply, has_room
from busopt.explain.ways import Ways
from busopt.model.breaks import shortest_rest
from busopt.model.chains import ends, heads
from busopt.model.pieces import totals, towards_a_break
from busopt.tables import UNLIMITED, Bools, Ints


def joined(supply: Supply, head: Ints) -> Supply:
    """Each service asks for all that those with its `head` do, and has a pin of theirs."""
    asked, pin, needs = supply.asked.copy(), supply.pin.copy(), list(supply.needs)
    np.maximum.at(asked, head, supply.asked)
    np.maximum.at(pin, head, supply.pin)
    for s in np.flatnonzero(head != np.arange(len(head))).tolist():
        needs[head[s]] |= needs[s]
    shared = tuple(needs[s] for s in head.tolist())
    return replace(supply, asked=asked[head], pin=pin[head], needs=shared)


def too_much(buses: Supply, drivers: Supply, ways: Ways, possible: Bools) -> Iterator[Misfits]:
    """Among the `possible` services, which include all of a chain or none of it."""
    onward = np.where(possible, buses.instance.services._next_rows, -1)
    for unsuited, cause in _faults(buses, drivers, ways, onward) if (onward >= 0).any() else ():
        if (unsuited & possible).any():
            yield Misfits(np.flatnonzero(unsuited & possible), cause)
            possible = possible & ~unsuited


def _faults(
    buses: Supply, drivers: Supply, ways: Ways, onward: Ints
) -> Iterator[tuple[Bools, str]]:
    instance, services = buses.instance, buses.instance.services
    cause = "no one bus has the seats, the features and the hours for the whole chain"
    yield _unsuited(buses, onward, joined(buses, heads(onward)).asked, buses.size), cause
    if not (sites := ways.sites):
        return
    at, size = sites.destination, len(onward)
    dead = sites.map.legs(at, sites.origin[onward])[0]
    stands = services.start[onward] - dead - services.end
    minutes = services.duration + totals(onward, dead, size).astype(np.int64)  # of the pieces
    longest = UNLIMITED if instance.max_unattended is None else instance.max_unattended
    tied = (~sites.map.relief[at] | (stands > longest)) & ~np.isin(at, sites.bus_depot)
    onward = np.where(tied, onward, -1)
    if instance.max_driving is not None:
        stint = heads(
            np.where(stands < shortest_rest(instance.min_break, instance.break_parts), onward, -1)
        )
        limit = counted(instance.max_driving, "minute")
        cause = f"the chain runs for over {limit} with neither a relief nor time for a break"
        driven = totals(stint, towards_a_break(instance, minutes), size)
        yield driven[stint] > instance.max_driving, cause
    head, last = ends(onward)
    driving, spread = totals(head, minutes, size).astype(int), services.end[last] - services.start
    cause = "no one driver has the skills and the hours to stay with the chain until a relief"
    yield _unsuited(drivers, onward, driving, drivers.size), cause
    yield _unsuited(drivers, onward, spread, instance.drivers.max_spread), cause


def _unsuited(supply: Supply, onward: Ints, asked: Ints, size: Ints) -> Bools:
    """True for all of each run of `onward` that nobody can take. Its head has what is `asked`."""
    (head, last), times = ends(onward), supply.instance.services
    whole, first = joined(supply, head), np.unique(head[onward >= 0])
    demand = Demand(times.start[first], times.end[last[first]], asked[first])
    unsuited = np.zeros(len(head), bool)
    unsuited[first] = ~has_room(whole, first, supply.empty_days._replace(size=size), demand)
    for s in first[whole.pin[first] >= 0].tolist():  # one part's pin may lack what another needs
        unsuited[s] |= whole.pin[s] not in supply.offers.having(whole.needs[s])
    return unsuited[head]


def other_parts(buses: Supply, groups: list[Misfits], possible: Bools) -> Iterator[Misfits]:
    """The services that are still `possible`, of chains that have a part in the `groups`."""
    services = buses.instance.services
    head = heads(services._next_rows)
    rest: dict[int, list[int]] = {}
    for s in np.flatnonzero(possible & np.isin(head, head[~possible])).tolist():
        rest.setdefault(head[s], []).append(s)
    for group in groups if rest else ():
        for s in group.services.tolist():
            if parts := rest.pop(head[s], None):
                cause = f"the chain includes service {services.id[s]}, which nobody can take"
                yield Misfits(np.array(parts), f"{cause}: {group.cause}")
