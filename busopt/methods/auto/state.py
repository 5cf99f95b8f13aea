"""What is known about one side: its best plan, its bound and its prices.

Activities read a state while they run, and send it each `Update`. The state changes only between
rounds, so a search does not depend on how its threads are timed.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from busopt._core.bounds.network import Network
from busopt._core.rows import Rows
from busopt.methods.auto.kinds import Kinds, group_kinds
from busopt.methods.sides import Owners, Problem
from busopt.tables import Bools, Floats

_RATES = ("per_minute", "per_km", "base_rate", "overtime_rate", "fixed_cost")
#: Covers the rounding of rates, and of the sums behind a bound.
SAFETY = 2e-9


@dataclass(frozen=True)
class Incumbent:
    owners: Owners
    missing: int
    cost: float  # change costs included

    @classmethod
    def of(cls, problem: Problem, owners: Owners) -> "Incumbent":
        """As much of `owners` as keeps every rule."""
        rows = Rows(problem.core, owners)
        kept = rows.owners()
        return cls(kept, int(np.count_nonzero(kept < 0)), rows.cost)

    def beats(self, other: "Incumbent") -> bool:
        return (self.missing, self.cost) < (other.missing, other.cost * (1 - 1e-12))


@dataclass(frozen=True)
class Guide:
    """Bus prices that are good enough to steer the search."""

    prices: Floats
    toll: float
    #: The kinds that come near to a profit.
    kinds: Bools
    #: [service, rank]: its most promising buses, or -1. A large day does without.
    buses: NDArray[np.int32] | None


@dataclass(frozen=True)
class Update:
    #: An estimate, from counted operations, of the seconds spent since the last update.
    effort: float
    plan: Incumbent | None = None
    bound: float = 0.0
    prices: Floats | None = None
    guide: Guide | None = None
    #: Whatever else a state of its own kind takes in.
    news: object = None


class State:
    """What the activities of one search share."""

    def __init__(self, best: Incumbent, unit: float = 1.0) -> None:
        self.unit = unit
        self.best = best
        #: A floor under the operating cost, whatever the earlier plan was.
        self.bound = 0.0
        #: A gap that is small enough to stop at.
        self.tolerance = 0.0
        self.prices: Floats | None = None
        self.guide: Guide | None = None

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
        if update.prices is not None:
            self.prices = update.prices
        self.guide = update.guide or self.guide


class SideState(State):
    """Costs here are in `unit`s, so that the currency makes no difference to the search."""

    def __init__(self, problem: Problem, *, pays_minutes: bool) -> None:
        unit, self.problem = _normalised(problem)
        self.pays_minutes, self.size = pays_minutes, len(problem.services)
        super().__init__(Incumbent(np.full(self.size, -1, np.int32), self.size, 0.0), unit)
        #: Some cost is paid for taking any service at all.
        self.cliffs = any(problem.resources[name].any() for name in ("fixed_cost", "guaranteed"))

    @cached_property
    def plain(self) -> Problem:
        """The side without its change costs, which is what the bounds see."""
        return replace(self.problem, change_cost=0.0) if self.replanning else self.problem

    @cached_property
    def network(self) -> Network:
        return Network(self.plain.core)

    @cached_property
    def kinds(self) -> Kinds:
        return group_kinds(self.problem)

    @property
    def replanning(self) -> bool:
        return self.problem.change_cost > 0

    @property
    def operating_cost(self) -> float:
        if not self.replanning:
            return self.best.cost
        home, owners = self.problem.services["home"], self.best.owners
        moved = np.count_nonzero((home >= 0) & (owners >= 0) & (owners != home))
        return max(self.best.cost - self.problem.change_cost * int(moved), 0.0)

    @property
    def service_cost(self) -> float:
        """The mean in the best plan: the scale of temperatures and prices."""
        return self.operating_cost / max(self.size - self.best.missing, 1) or 1.0


def _normalised(problem: Problem) -> tuple[float, Problem]:
    """Rates in units of a typical service, cut to 32 bits so that rescaled input gives the same."""
    services, resources = problem.services, problem.resources.copy()
    # Prohibitive prices must not set the unit, so it is that of a cheap resource.
    typical = problem.typical_costs(fixed_share=1)
    typical = np.sort(typical[typical > 0])
    unit = float(typical[len(typical) // 10]) if len(typical) else problem.change_cost or 1.0
    unit = max(unit, 1e-200)

    def scaled(amount: Floats | float) -> Floats:
        fraction, exponent = np.frexp(amount / unit)
        return np.asarray(np.ldexp(np.rint(fraction * 2.0**32), exponent - 32))

    for name in _RATES:
        resources[name] = scaled(resources[name])
    # Seats that no service needs only hide which buses are alike.
    resources["capacity"] = np.minimum(resources["capacity"], services["seats"].max(initial=0))
    change_cost = min(problem.change_cost, _dearest_plan(problem) + unit)
    change_cost = float(scaled(change_cost)) if (services["home"] >= 0).any() else 0.0
    return unit, replace(problem, resources=resources, change_cost=change_cost)


def _dearest_plan(problem: Problem) -> float:
    """More than any plan costs. A higher change cost would only drown the digits of the rest."""
    services, most = problem.services, {k: problem.resources[k].max(initial=0) for k in _RATES}
    paid = services["minutes"].sum(dtype=float) + problem.resources["guaranteed"].sum(dtype=float)
    return float(
        paid * (most["per_minute"] + most["base_rate"] + most["overtime_rate"])
        + services["km"].sum() * most["per_km"]
        + problem.resources["fixed_cost"].sum()
    )
