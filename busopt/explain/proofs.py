"""Proofs that no plan covers everything, and a ceiling on what any plan covers."""

from typing import NamedTuple

import numpy as np

from busopt.common.wording import counted
from busopt.explain.chains import too_few_buses
from busopt.explain.crowds import crowds, over_max_buses
from busopt.explain.hopeless import hopeless, others
from busopt.explain.matching import unmatched
from busopt.explain.misfits import Misfits
from busopt.explain.moments import Moments, Shortage
from busopt.explain.supply import some_of, supplies
from busopt.explain.ways import Ways
from busopt.explain.workload import overloads
from busopt.instance import Instance

MOST_PROOFS = 8


class Evidence(NamedTuple):
    misfits: list[Misfits]
    #: These three concern only the services that are not misfits.
    moments: Moments
    shortages: list[Shortage]
    overloads: list[tuple[int, str]]


def bottlenecks(instance: Instance) -> tuple[str, ...]:
    """Each is a proof on its own. The one that leaves out most services comes first."""
    evidence = _gather(instance)
    ranked = [
        (
            len(services),
            f"nobody can take {counted(len(services), 'service')} "
            f"({some_of(instance.services.id, services)}): {cause}",
        )
        for services, cause, _ in evidence.misfits
    ]
    ranked += [(int(shortage.excess.max()), shortage.proof) for shortage in evidence.shortages]
    # Too many at once is the plainer proof, and often the very reason that minutes fall short.
    at_once = max((int(shortage.excess.max()) for shortage in evidence.shortages), default=0)
    ranked += [overload for overload in evidence.overloads if overload[0] > at_once]
    ranked.sort(key=lambda entry: -entry[0])
    return tuple(proof for _, proof in ranked[:MOST_PROOFS])


def most_coverable(instance: Instance) -> int:
    """No plan covers more services than this. It is all of them unless there is a bottleneck."""
    _, moments, shortages, overloaded = _gather(instance)
    left_out = [count for count, _ in overloaded]
    # Together, shortages at different times add up. Alone, each has fewer services to choose from.
    worst = sorted(shortages, key=lambda shortage: -shortage.excess.max())[:2]
    left_out += [moments.fewest_left_out(shortage.services, shortage.excess) for shortage in worst]
    if len(shortages) > 1:
        involved = np.bincount(np.concatenate([shortage.services for shortage in shortages]))
        excess = np.max([shortage.excess for shortage in shortages], axis=0)
        left_out.append(moments.fewest_left_out(np.flatnonzero(involved), excess))
    return len(moments.order) - max(left_out, default=0)


def _gather(instance: Instance) -> Evidence:
    buses, drivers = supplies(instance)
    ways = Ways(instance)
    groups = hopeless(buses, drivers, ways)
    possible = others(instance, groups)
    moments = Moments(instance, np.flatnonzero(possible))
    if not possible.any():
        return Evidence(groups, moments, [], [])
    shortages = list(over_max_buses(moments))
    for supply in (buses, drivers):
        counted_out = list(crowds(supply, moments))
        known = np.max([np.zeros(moments.count), *(c.excess for c in counted_out)], axis=0)
        shortages += counted_out
        shortages += [found for found in unmatched(supply, moments) if (found.excess > known).any()]
    overloaded = [*overloads(drivers, possible), *too_few_buses(buses, ways, moments.order)]
    return Evidence(groups, moments, shortages, overloaded)
