"""What the activities of a search know: its best plan and its bound.

Activities read a state while they run, and send it each `Update`. The state changes only between
rounds, so a search does not depend on how its threads are timed.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from busopt.problem.day import BUS, Day
from busopt.problem.sides import Owners

_T = TypeVar("_T")
#: Covers the rounding of rates, and of the sums behind a bound.
SAFETY = 2e-9


@dataclass(frozen=True)
class Incumbent:
    owners: Owners
    missing: int
    cost: float  # change costs included

    def beats(self, other: "Incumbent") -> bool:
        return (self.missing, self.cost) < (other.missing, other.cost * (1 - 1e-12))


@dataclass(frozen=True)
class Update:
    #: An estimate, from counted operations, of the seconds spent since the last update.
    effort: float
    plan: Incumbent | None = None
    bound: float = 0.0
    #: Whatever else a state of its own kind takes in.
    news: object = None


class Floors(NamedTuple):
    """Under the cost of any full plan, of its buses, and of any duties for the chosen blocks."""

    plan: float = 0.0
    buses: float = 0.0
    drivers: float = 0.0


class State:
    """What the activities of one search share."""

    def __init__(self, best: Incumbent, unit: float = 1.0) -> None:
        self.unit = unit
        self.best = best
        #: A floor under the operating cost, whatever the earlier plan was.
        self.bound = 0.0
        #: A gap that is small enough to stop at.
        self.tolerance = 0.0

    @property
    def complete(self) -> bool:
        return self.best.missing == 0

    @property
    def gap(self) -> float:
        return max(self.best.cost - self.bound, 0.0) if self.complete else math.inf

    @property
    def settled(self) -> bool:
        return self.gap <= self._small_gap(self.best.cost)

    def settled_by(self, update: Update) -> bool:
        plan = update.plan
        cost = plan.cost if plan and not plan.missing else self.bound + self.gap
        return cost - max(self.bound, update.bound) <= self._small_gap(cost) < cost

    def _small_gap(self, cost: float) -> float:
        return max(self.tolerance, 10 * SAFETY * cost)

    def absorb(self, update: Update) -> None:
        if update.plan and update.plan.beats(self.best):
            self.best = update.plan
        self.bound = max(self.bound, float(update.bound))


class DayState(State):
    """Of a linked day. Where there are no duties, `wage` is paid for each minute of a piece."""

    def __init__(self, day: Day, wage: float, best: Incumbent) -> None:
        super().__init__(best)
        self.day, self.wage = day, wage
        #: The mean cost of a service: the scale of temperatures and duals.
        self.scale = day.typical_cost(self.operating_cost, int((best.owners[BUS] >= 0).sum()))

    @property
    def operating_cost(self) -> float:
        sides = zip((self.day.bus, self.day.driver), self.best.owners, strict=False)
        return max(self.best.cost - sum(side.change_costs(owners) for side, owners in sides), 0.0)


def finished(steps: Generator[Update, None, _T], between: Callable[[], object] = bool) -> _T:
    """What an activity returns, when it is run at once."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
        between()
