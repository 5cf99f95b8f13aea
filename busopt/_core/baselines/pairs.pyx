"""The prices that the exact model needs, so that it shares the rules of `side.pxd`."""

import numpy as np

from busopt._core.basics.types cimport f64, i32
from busopt._core.plain.timing cimport timing_excess
from busopt._core.rules.side cimport Rules, SideData, eligible, row_cost, service_cost


def pair_costs(SideData side not None):
    """[resource, service]: the service's cost, or infinity if it breaks a rule even alone."""
    cdef const Rules* rules = &side.rules
    table = np.full((rules.n_resources, rules.n_services), np.inf)
    cdef f64[:, ::1] cost = table
    cdef i32 r, s
    with nogil:
        for r in range(rules.n_resources):
            for s in range(rules.n_services):
                if (
                    eligible(rules, s, r)
                    and rules.service[s].minutes <= rules.resource[r].max_minutes
                    and timing_excess(rules, r, &s, 1) == 0
                ):
                    cost[r, s] = service_cost(rules, s, r)
    return table


def least_row_cost(SideData side not None, i32 r):
    """What resource `r` costs as soon as it takes a service: its fixed cost and its guarantee."""
    if not 0 <= r < side.rules.n_resources:
        raise IndexError(r)
    return row_cost(&side.rules.resource[r], 0)


def plan_cost(SideData side not None, const i32[::1] owners not None):
    """The cost of this side of a full plan, change costs included."""
    cdef const Rules* rules = &side.rules
    cdef i32[::1] minutes = np.full(rules.n_resources, -1, np.int32)  # -1 while the row is empty
    cdef f64 cost = 0
    cdef i32 r, s
    if owners.shape[0] != rules.n_services:
        raise ValueError("expected an owner for each service")
    for s in range(rules.n_services):
        r = owners[s]
        if not 0 <= r < rules.n_resources:
            raise IndexError(r)
        cost += service_cost(rules, s, r)
        minutes[r] = max(minutes[r], 0) + rules.service[s].minutes
    for r in range(rules.n_resources):
        if minutes[r] >= 0:
            cost += row_cost(&rules.resource[r], minutes[r])
    return cost
