"""The time-space network of one kind of bus, in which a circulation is a set of blocks.

Each place has a line of arrivals and a line of departures, and the depot a line where waiting is
free. A dead run joins an arrival to the first departure that it can reach at a place, and only the
latest such arrival has an arc. A dead run that is no cheaper than going by the depot has none.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bench.networks.day import Day, Kind
from busopt.tables import Floats, Ints

Arcs = tuple[Ints, Ints, Floats]


class Network(NamedTuple):
    """The first arcs are the `services`. The last is the night, which each bus in use passes."""

    services: Ints
    tail: Ints
    head: Ints
    cost: Floats
    upper: Ints
    nodes: int


class _Lines:
    """A node for each place and minute that has an event, by place and then by minute."""

    def __init__(self, place: Ints, minute: Ints, first: int) -> None:
        events, of_event = np.unique(np.column_stack((place, minute)), axis=0, return_inverse=True)
        self.place, self.minute = events.T
        self.node, self.of_event = first + np.arange(len(events)), first + of_event.ravel()

    def waits(self, per_minute: float) -> Arcs:
        same = np.diff(self.place) == 0
        return self.node[:-1][same], self.node[1:][same], per_minute * np.diff(self.minute)[same]


def build(day: Day, kind: Kind) -> Network:
    services = np.flatnonzero(kind.takes)
    departures = _Lines(day.origin[services], day.start[services], 0)
    arrivals = _Lines(day.destination[services], day.end[services], len(departures.node))
    arcs = [
        (departures.of_event, arrivals.of_event, day.service_costs(kind)[services]),
        departures.waits(kind.per_minute),
        arrivals.waits(kind.per_minute),
        *_dead_runs(day, kind, arrivals, departures),
        *_depot(day, kind, arrivals, departures),
    ]
    tail, head, cost = map(np.concatenate, zip(*arcs, strict=True))
    upper = np.full(len(tail), min(len(kind.buses), day.most_buses))
    upper[: len(services)] = 1
    return Network(services, tail, head, cost, upper, int(tail[-1]) + 1)


def _depot_runs(
    day: Day, kind: Kind, arrivals: _Lines, departures: _Lines
) -> tuple[Floats, Floats, Floats, Floats]:
    """When each pull-in is ready to leave again, when each pull-out leaves, and their costs."""
    return (
        arrivals.minute + day.minutes[arrivals.place, kind.depot] + day.turnaround,
        departures.minute - day.minutes[kind.depot, departures.place],
        day.leg_costs(kind, arrivals.place, kind.depot),
        day.leg_costs(kind, kind.depot, departures.place),
    )


def _dead_runs(day: Day, kind: Kind, arrivals: _Lines, departures: _Lines) -> Iterator[Arcs]:
    """Staying at a place is the dead run of no length."""
    ready, leaves, in_cost, out_cost = _depot_runs(day, kind, arrivals, departures)
    ends_a_line = np.diff(arrivals.place, append=-1) != 0
    for place in np.unique(departures.place):
        line = np.flatnonzero(departures.place == place)
        there = arrivals.minute + day.turnaround + day.minutes[arrivals.place, place]
        first = np.searchsorted(departures.minute[line], there)
        latest = ends_a_line | (np.diff(first, append=-1) != 0)
        a = np.flatnonzero(latest & (first < len(line)))
        d = line[first[a]]
        cost = kind.per_minute * (departures.minute[d] - arrivals.minute[a])
        cost += kind.per_km * day.km[arrivals.place[a], place]
        kept = (ready[a] > leaves[d]) | (cost < in_cost[a] + out_cost[d])
        yield arrivals.node[a[kept]], departures.node[d[kept]], cost[kept]


def _depot(day: Day, kind: Kind, arrivals: _Lines, departures: _Lines) -> Iterator[Arcs]:
    """A run of pull-ins shares one node with the run of pull-outs that follows it."""
    ready, leaves, in_cost, out_cost = _depot_runs(day, kind, arrivals, departures)
    ins, outs = np.isfinite(ready), np.isfinite(leaves)
    order = np.argsort(np.append(ready[ins], leaves[outs]), kind="stable")
    is_in = (order < ins.sum()).astype(int)
    dawn = len(arrivals.node) + len(departures.node)
    node = np.empty(len(order), np.int64)
    node[order] = dawn + np.cumsum(np.diff(is_in, prepend=0) > 0)
    yield arrivals.node[ins], node[: ins.sum()], in_cost[ins]
    yield node[ins.sum() :], departures.node[outs], out_cost[outs]
    line = np.arange(dawn, node.max(initial=dawn + 1) + 1)
    yield line[:-1], line[1:], np.zeros(len(line) - 1)
    yield line[-1:], line[:1], np.array([kind.fixed_cost])
