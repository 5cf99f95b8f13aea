"""What a bus or a driver does, step by step."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from busopt.common.wording import clock
from busopt.tables import Ints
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

    def of_block(self, block: Work) -> list[Step]:
        return self._blocks[block.owner]

    def of_duty(self, duty: Work) -> list[Step]:
        return self._duties[duty.owner]

    @cached_property
    def _blocks(self) -> dict[int, list[Step]]:
        return self._by_owner(block_steps(self._itinerary), self._itinerary.plan.bus)

    @cached_property
    def _duties(self) -> dict[int, list[Step]]:
        return self._by_owner(duty_steps(self._itinerary), self._itinerary.plan.driver)

    def _by_owner(self, table: StepTable, assigned: Ints) -> dict[int, list[Step]]:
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
        steps = map(partial(tuple.__new__, Step), rows)
        counts = Counter(assigned[service].tolist())
        return {owner: list(islice(steps, count)) for owner, count in counts.items()}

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
