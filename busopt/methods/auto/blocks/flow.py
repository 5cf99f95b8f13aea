"""The cheapest blocks for one kind of bus, exactly: a least-cost circulation.

Each service is an arc from its departure to its arrival, which earns a prize. Departures form a
timeline at each place, or one for each route there if a change costs, and pull-outs one at the
depot. Links are added as the potentials call for them, so only a few of each service's are held.
"""

from collections import defaultdict, deque
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from busopt._core.blocks.links import cheapest_links
from busopt._core.blocks.simplex import Circulation
from busopt.methods.auto.blocks.network import DepotTimeline
from busopt.methods.auto.state import Update
from busopt.problem.day import Day
from busopt.tables import Floats, Int32s, Ints

# Costs are whole numbers. The dearest service alone on a bus is `_DEAREST`, and cover is more.
_DEAREST, _PRIZE, _LEAST_WEIGHT = 1e9, 1e12, 0.01
_PROHIBITIVE = 100  # times the dearest; a dearer change of route would round all other costs away
_A_BUS, _A_DEAD_MINUTE = 64, 0.1  # so that even free buses are few, and run little
_FAN, _LINK_STEPS = 6, 3e6  # links of a service in one round; and those looked at in one update
_PIVOTING, _PIVOT_SECONDS, _LINK_SECONDS = 1_000_000, 3e-9, 1e-8
_MOST_COMPARED = 20  # waiting buses, in looking for one from the same route


class Flow(NamedTuple):
    #: The block of each service, from 0; or -1.
    block: Int32s
    #: At these, no block is worth more than a bus.
    duals: Floats


def solved(network: Circulation) -> Generator[Update, None, None]:
    done, counted = False, network.work
    while not done:
        done = network.run(_PIVOTING)
        yield Update((network.work - counted) * _PIVOT_SECONDS)
        counted = network.work


def cheapest_blocks(day: Day, bus: int, count: int, wage: float) -> Generator[Update, None, Flow]:
    """For `count` buses like `bus`. They cover the most weight that they can."""
    own, trips, size = day.bus.resources[bus], day.trips, len(day)
    timeline, rank = DepotTimeline(day, int(day.bus_depot[bus])), np.arange(size)
    cost = day.service_costs(bus, wage)
    alone = cost + sum(np.nan_to_num(run, posinf=0) for run in day.core.depot_runs(bus, wage))
    span = int(trips["end"].max() - trips["start"][0])
    dearest = own["fixed_cost"] + alone.max() + span * own["per_minute"]
    asked = day.settings["route_change_cost"]
    a_change = min(asked, _PROHIBITIVE * dearest or asked)
    scale = _DEAREST / (dearest + a_change or 1.0)
    arrival, depot = size + rank, 2 * size  # departures are the nodes from 0
    # Pull-outs between which no bus comes back share a node, which keeps the basis shallow.
    rejoined = np.bincount(timeline.rejoins, minlength=size + 1) > 0
    rejoined[0], rejoined[size] = False, True
    parked = depot + rejoined.cumsum()
    network = Circulation(int(parked[size]) + 1)

    def whole(costs: Floats | float) -> Ints:
        return np.asarray(np.rint(scale * costs), np.int64)

    prize = np.rint(_PRIZE * np.maximum(day.weight / day.weight.max(), _LEAST_WEIGHT))
    allowed = np.flatnonzero(day.bus.eligible(bus))
    driven = network.add(allowed, size + allowed, (whole(cost) - prize)[allowed], 1)
    network.add(parked[size], depot, whole(own["fixed_cost"]) + _A_BUS, count)
    network.add(np.arange(depot, parked[size]), np.arange(depot, parked[size]) + 1, 0)
    in_line = np.argsort(trips["timeline"], kind="stable")
    waits = np.flatnonzero(np.diff(trips["timeline"][in_line]) == 0)
    standing = np.diff(trips["start"][in_line])[waits] * own["per_minute"]
    standing *= trips["origin"][in_line[waits]] != timeline.terminal
    network.add(in_line[waits], in_line[waits + 1], whole(standing))
    wage += _A_DEAD_MINUTE / scale
    out, back = day.core.depot_runs(bus, wage)
    outs, backs = np.flatnonzero(out < np.inf), np.flatnonzero(back < np.inf)
    pulled_out = network.add(parked[timeline.leaves[outs]], outs, whole(out[outs]))
    network.add(arrival[backs], parked[timeline.rejoins[backs]], whole(back[backs]))
    rates = (scale * own["per_minute"], scale * own["per_km"], scale * wage, scale * a_change)
    links: list[tuple[slice, Ints, Ints]] = []
    ceiling, credit = np.full(size, np.inf), np.zeros(size)
    while True:
        tail, head, costs = yield from _cheapest_links(
            day, rates, timeline.terminal, ceiling, credit
        )
        if links:
            gains = costs + network.potentials[size + tail] < network.potentials[head]
            if not gains.any():
                break
            tail, head, costs = tail[gains], head[gains], costs[gains]
        links.append((network.add(size + tail, head, costs), tail, head))
        yield from solved(network)
        potentials = (network.potentials - network.potentials[depot]).astype(float)
        ceiling, credit = -potentials[arrival] - 0.5, potentials[rank]
    goes_to, pull_outs, covered = np.full(size, -1), np.zeros(size, int), np.zeros(size, bool)
    for arcs, tail, head in links:
        used = network.flows[arcs] > 0
        goes_to[tail[used]] = head[used]
    pull_outs[outs], covered[allowed] = network.flows[pulled_out], network.flows[driven]
    block = _blocks(day, timeline, np.flatnonzero(covered), goes_to, pull_outs)
    yield Update(size * 3e-6)
    return Flow(block, cost + (potentials[rank] - potentials[arrival]) / scale)


def _cheapest_links(
    day: Day,
    rates: tuple[float, float, float, float],
    terminal: int,
    ceiling: Floats,
    credit: Floats,
) -> Generator[Update, None, tuple[Ints, Ints, Ints]]:
    size, step = len(day), max(int(_LINK_STEPS / day.link_steps), 1)
    heads, scores = np.empty((size, _FAN), np.int32), np.empty((size, _FAN))
    for begin in range(0, size, step):
        stop = min(begin + step, size)
        cheapest_links(day.core, begin, stop, rates, terminal, ceiling, credit, heads, scores)
        yield Update((stop - begin) * (day.link_steps + 30) * _LINK_SECONDS)
    tail, place = np.nonzero(heads >= 0)
    head = heads[tail, place].astype(np.int64)
    return tail, head, np.rint(scores[tail, place] + credit[head]).astype(np.int64)


def _blocks(
    day: Day, timeline: DepotTimeline, covered: Ints, goes_to: Ints, pull_outs: Ints
) -> Int32s:
    """Any waiting bus may take the next departure. One from the same route is preferred, and
    otherwise the one that has waited longest, which keeps the waits even."""
    route, last_route = day.trips["route"].tolist(), day.trips["last_route"].tolist()

    def take(queue: deque[int], s: int) -> int:
        for place in range(min(len(queue), _MOST_COMPARED)):
            if queue[place] >= 0 and last_route[before := queue[place]] == route[s]:
                del queue[place]
                return before
        return queue.popleft() if queue else -1

    # Each waiting bus goes by the service that it took last, or -1.
    joining: dict[int, list[int]] = defaultdict(list)
    by_end = covered[np.argsort(day.trips["end"][covered], kind="stable")]
    back = by_end[goes_to[by_end] < 0]
    returning = deque(back[np.argsort(timeline.rejoins[back], kind="stable")].tolist())
    rejoins, parked = timeline.rejoins.tolist(), deque[int]()
    leaving = np.repeat(timeline.pull_outs, pull_outs[timeline.pull_outs])
    for s, place in zip(leaving.tolist(), timeline.leaves[leaving].tolist(), strict=True):
        while returning and rejoins[returning[0]] <= place:
            parked.append(returning.popleft())
        joining[s].append(take(parked, s))
    for s, t in zip(by_end.tolist(), goes_to[by_end].tolist(), strict=True):
        joining[t].append(s)
    queues: dict[int, deque[int]] = defaultdict(deque)
    block, count, wanted = [-1] * len(day), 0, set(covered.tolist())
    for s, place in enumerate(day.trips["timeline"].tolist()):
        queues[place].extend(joining.get(s, ()))
        if s in wanted:
            before = take(queues[place], s)
            block[s], count = (block[before], count) if before >= 0 else (count, count + 1)
    return np.array(block, np.int32)
