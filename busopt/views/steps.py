"""What a bus or a driver does, step by step, and each step in words."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from busopt.common.wording import clock, hours
from busopt.model.pieces import in_rows, links
from busopt.views.itinerary import Itinerary, Work
from busopt.views.phrases import span

Kind: TypeAlias = Literal[
    "pull-out", "dead run", "service", "pull-in",  # of blocks and duties
    "stand", "at depot",  # of blocks
    "sign on", "travel", "wait", "break", "take bus", "leave bus", "sign off",  # of duties
]  # fmt: skip
DEAD_RUNS = frozenset({"pull-out", "dead run", "pull-in"})

#: Minutes. A line for each shorter wait would double the length of a card, and tell nothing that
#: the next departure does not.
SHORTEST_WAIT = 20
#: Minutes. Where a bus stands longer between two drivers, neither should expect to meet the other.
LONGEST_HANDOVER = 20


class Step(NamedTuple):
    kind: Kind
    start: int
    end: int
    #: Places by number; see `Steps.titles`.
    origin: int
    destination: int
    #: The service of the piece that it is part of, leads up to or follows.
    service: int
    #: Ids, empty where the step has no bus or no driver.
    bus: str = ""
    driver: str = ""
    km: float = 0.0

    @property
    def time(self) -> str:
        return span(self.start, self.end) if self.end > self.start else clock(self.start)


class Steps:
    """Plain lists, one entry a service, since steps are made one at a time."""

    def __init__(self, itinerary: Itinerary) -> None:
        instance, plan = itinerary.instance, itinerary.plan
        services, pieces, shifts = instance.services, itinerary.pieces, itinerary.shifts
        sites, self._linked = pieces.sites, itinerary.linked
        #: What each place is called. A day without places has one, with no name.
        self.titles = [*map(sites.map.title, range(len(sites.map.ids)))] if sites else []
        self.titles = self.titles or [""]
        buses, drivers = (*instance.buses.id, ""), (*instance.drivers.id, "")
        self.bus = [buses[row] for row in plan.bus.tolist()]
        self.driver = [drivers[row] for row in plan.driver.tolist()]

        ends = (sites.origin, sites.destination) if sites else (pieces.origin, pieces.destination)
        #: Those of the piece's start, the service's start and end, and the piece's end.
        self._times = np.stack([pieces.start, services.start, services.end, pieces.end], 1).tolist()
        self._places = np.stack([pieces.origin, *ends, pieces.destination], 1).tolist()
        self._km = np.stack([pieces.km_there, services.km, pieces.km_back], 1).tolist()
        self._returns: list[bool] = pieces.returns.tolist()
        #: The services of its bus on either side, or -1.
        neighbours = np.full((2, len(services)), -1)
        before, after = links(in_rows(instance, plan.bus), plan.bus)
        neighbours[0, after], neighbours[1, before] = before, after
        self._earlier: list[int] = neighbours[0].tolist()
        self._later: list[int] = neighbours[1].tolist()

        self._depots: list[int] = sites.driver_depot.tolist() if sites else [0] * len(drivers)
        self._travel: list[int] = shifts.travel.tolist()
        # Without a min_break the model takes every wait for a break, which no driver would.
        self._rested: list[bool] = (shifts.rested & bool(instance.min_break)).tolist()
        self._sign_on, self._sign_off = instance.sign_on, instance.sign_off

    def of_piece(self, s: int) -> Iterator[Step]:
        leaves, start, end, arrives = self._times[s]
        stands, origin, destination, stays = self._places[s]
        (there, km, back), who = self._km[s], (s, self.bus[s], self.driver[s])
        if stands != origin:
            kind: Kind = "pull-out" if self._from_depot(s) else "dead run"
            yield Step(kind, leaves, start, stands, origin, *who, there)
        yield Step("service", start, end, origin, destination, *who, km)
        if stays != destination:
            yield Step("pull-in", end, arrives, destination, stays, *who, back)

    def after_piece(self, s: int) -> Iterator[Step]:
        """What its bus does until the next one."""
        if (later := self._later[s]) >= 0 and self._linked:
            since, until, place = self._times[s][-1], self._times[later][0], self._places[s][-1]
            if until > since:
                kind: Kind = "at depot" if self._returns[s] else "stand"
                yield Step(kind, since, until, place, place, s, self.bus[s])

    def of_block(self, block: Work) -> Iterator[Step]:
        for s in block.services:
            yield from self.of_piece(s)
            yield from self.after_piece(s)

    def of_duty(self, duty: Work) -> Iterator[Step]:
        """A driver travels first and waits afterwards, so a late journey delays no service."""
        linked, first, last = self._linked, duty.services[0], duty.services[-1]
        depot, name = self._depots[duty.owner], self.driver[first]
        now, here = duty.start + self._sign_on, depot
        if linked:
            yield Step("sign on", duty.start, now, depot, depot, first, "", name)
        befores, afters = [None, *duty.services[:-1]], [*duty.services[1:], None]
        for before, s, after in zip(befores, duty.services, afters, strict=True):
            begins, there = self._times[s][0], self._places[s][0]
            if here != there:
                yield Step("travel", now, now + self._travel[s], here, there, s, "", name)
                now += self._travel[s]
            if self._rested[s]:
                yield Step("break", now, begins, there, there, s, "", name)
            elif linked and begins - now >= SHORTEST_WAIT:
                yield Step("wait", now, begins, there, there, s, "", name)
            if linked and self._earlier[s] != before:
                yield Step("take bus", begins, begins, there, there, s, self.bus[s], name)
            yield from self.of_piece(s)
            now, here = self._times[s][-1], self._places[s][-1]
            if linked and self._later[s] != after:
                yield Step("leave bus", now, now, here, here, s, self.bus[s], name)
        back = duty.end - self._sign_off
        if here != depot:
            yield Step("travel", now, back, here, depot, last, "", name)
        if linked:
            yield Step("sign off", back, duty.end, depot, depot, last, "", name)

    def _from_depot(self, s: int) -> bool:
        return self._earlier[s] < 0 or self._returns[self._earlier[s]]

    def where(self, step: Step) -> str:
        origin, destination = self.titles[step.origin], self.titles[step.destination]
        moves = step.origin != step.destination or (step.kind == "service" and origin)
        return f"{origin} → {destination}" if moves else origin

    def relief(self, step: Step) -> str:
        """Who has the bus before it is taken, or after it is left."""
        s, taking = step.service, step.kind == "take bus"
        other = self._earlier[s] if taking else self._later[s]
        if other < 0 or step.kind not in ("take bus", "leave bus"):
            return ""
        name, moment = self.driver[other], self._times[other][-1 if taking else 0]
        time = clock(moment)
        if name == step.driver:
            return f"you left it at {time}" if taking else f"you take it again at {time}"
        if self._returns[other if taking else s] or abs(moment - step.start) > LONGEST_HANDOVER:
            return f"{name} {'brings it' if taking else 'takes it'} at {time}"
        if taking:
            return f"take over from {name}, who arrives at {time}"
        return f"hand over to {name}, who leaves at {time}"

    def in_words(self, step: Step) -> str:
        """Without its times."""
        kind, where = step.kind, self.where(step)
        at = f" at {where}" if where else ""
        if kind in ("take bus", "leave bus"):
            relief = self.relief(step)
            return f"{kind.capitalize()} {step.bus}{at}{'; ' * bool(relief)}{relief}"
        if kind in ("sign on", "sign off"):
            return f"{kind.capitalize()}{at}"
        if kind in ("break", "wait", "stand"):
            return f"{kind.capitalize()}{at}, {hours(step.end - step.start)}"
        if kind == "at depot":
            return f"At the depot, {hours(step.end - step.start)}"
        if kind == "travel":
            return f"Travel without a bus, {where}"
        km = f"{step.km:,.1f} km" if step.km else ""
        return ", ".join(filter(None, (kind.capitalize(), where, km)))
