"""What a bus or a driver does, step by step, and each step in words."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from busopt.common.wording import clock, hours
from busopt.views.itinerary import Itinerary, Work
from busopt.views.phrases import span
from busopt.views.step_table import KINDS, Kind, StepTable, block_steps, duty_steps, neighbours

#: The kinds without a driver, and those without a bus.
_IDLE: tuple[Kind, ...] = ("stand", "at depot")
_ON_FOOT: tuple[Kind, ...] = ("sign on", "travel", "wait", "break", "sign off")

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


class _Listed(NamedTuple):
    steps: list[Step]
    #: Those of service `s` are `steps[first[s] : stop[s]]`.
    first: list[int]
    stop: list[int]

    def between(self, first: int, last: int) -> Iterator[Step]:
        return iter(self.steps[self.first[first] : self.stop[last]])


class Steps:
    """The rows of the step tables as objects, for outputs that go through them one at a time."""

    def __init__(self, itinerary: Itinerary) -> None:
        instance, plan, pieces = itinerary.instance, itinerary.plan, itinerary.pieces
        self._itinerary, sites = itinerary, pieces.sites
        #: What each place is called. A day without places has one, with no name.
        self.titles = [*map(sites.map.title, range(len(sites.map.ids)))] if sites else []
        self.titles = self.titles or [""]
        buses, drivers = (*instance.buses.id, ""), (*instance.drivers.id, "")
        self.bus = [buses[row] for row in plan.bus.tolist()]
        self.driver = [drivers[row] for row in plan.driver.tolist()]
        self._starts: list[int] = pieces.start.tolist()
        self._ends: list[int] = pieces.end.tolist()
        self._returns: list[bool] = pieces.returns.tolist()
        earlier, later = neighbours(itinerary, plan.bus)
        self._earlier: list[int] = earlier.tolist()
        self._later: list[int] = later.tolist()

    def of_block(self, block: Work) -> Iterator[Step]:
        return self._blocks.between(block.services[0], block.services[-1])

    def of_duty(self, duty: Work) -> Iterator[Step]:
        return self._duties.between(duty.services[0], duty.services[-1])

    @cached_property
    def _blocks(self) -> _Listed:
        return self._listed(block_steps(self._itinerary))

    @cached_property
    def _duties(self) -> _Listed:
        return self._listed(duty_steps(self._itinerary))

    def _listed(self, table: StepTable) -> _Listed:
        def picked(texts: Sequence[str], rows: np.ndarray) -> np.ndarray:
            return np.array([*texts, ""], object).take(rows)

        service = table.service
        columns = (
            picked(KINDS, table.kind),
            *(table.start, table.end, table.origin, table.destination, service),
            picked(self.bus, np.where(table.has_kind(*_ON_FOOT), -1, service)),
            picked(self.driver, np.where(table.has_kind(*_IDLE), -1, service)),
            table.km,
        )
        rows = zip(*(column.tolist() for column in columns), strict=True)
        # This goes round the constructor, which is written in Python and would double the time.
        steps = [*map(partial(tuple.__new__, Step), rows)]
        served, at, count = np.unique(service, return_index=True, return_counts=True)
        first, stop = np.zeros((2, len(self.bus)), np.int64)
        first[served], stop[served] = at, at + count
        return _Listed(steps, first.tolist(), stop.tolist())

    def where(self, step: Step) -> str:
        origin, destination = self.titles[step.origin], self.titles[step.destination]
        moves = step.origin != step.destination or (step.kind == "service" and origin)
        return f"{origin} → {destination}" if moves else origin

    def relief(self, step: Step) -> str:
        """Who has the bus before it is taken, or after it is left."""
        if step.kind not in ("take bus", "leave bus"):
            return ""
        return self.relief_at(step.service, taking=step.kind == "take bus")

    def relief_at(self, s: int, *, taking: bool) -> str:
        other = self._earlier[s] if taking else self._later[s]
        if other < 0:
            return ""
        name, (before, after) = self.driver[other], (other, s) if taking else (s, other)
        left, taken = self._ends[before], self._starts[after]
        time = clock(left if taking else taken)
        if name == self.driver[s]:
            return f"you left it at {time}" if taking else f"you take it again at {time}"
        if self._returns[before] or taken - left > LONGEST_HANDOVER:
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
