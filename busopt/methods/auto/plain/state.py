"""What is known about one side: its best plan, its bound, and the duals behind that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from busopt._core.plain.bounds.network import Network
from busopt._core.plain.rows import Rows
from busopt.methods.auto.state import Incumbent, State, Update
from busopt.problem.kinds import Kinds, group_kinds
from busopt.problem.sides import Owners, Problem
from busopt.tables import Bools, Floats, Int32s

_RATES = ("per_minute", "per_km", "base_rate", "overtime_rate", "fixed_cost")


def valid_part(problem: Problem, owners: Owners) -> Incumbent:
    """As much of `owners` as keeps every rule."""
    rows = Rows(problem.core, owners)
    kept = rows.owners()
    return Incumbent(kept, int(np.count_nonzero(kept < 0)), rows.cost)


@dataclass(frozen=True)
class Guide:
    """Bus duals that are good enough to steer the search."""

    duals: Floats
    fleet_dual: float
    #: The kinds that come near to a profit.
    kinds: Bools
    #: [service, rank]: its most promising buses, or -1. A large day does without.
    buses: Int32s | None


@dataclass(frozen=True)
class DualUpdate(Update):
    duals: Floats | None = None
    guide: Guide | None = None


class SideState(State):
    """Costs here are in `unit`s, so that the currency makes no difference to the search."""

    def __init__(self, problem: Problem, *, pays_minutes: bool) -> None:
        unit, self.problem = _normalised(problem)
        self.pays_minutes, self.size = pays_minutes, len(problem.services)
        super().__init__(Incumbent(np.full(self.size, -1, np.int32), self.size, 0.0), unit)
        #: Some cost is paid for taking any service at all.
        self.cliffs = any(problem.resources[name].any() for name in ("fixed_cost", "guaranteed"))
        self.duals: Floats | None = None
        self.guide: Guide | None = None

    def absorb(self, update: Update) -> None:
        super().absorb(update)
        if isinstance(update, DualUpdate):
            self.duals = self.duals if update.duals is None else update.duals
            self.guide = update.guide or self.guide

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
        return max(self.best.cost - self.problem.change_costs(self.best.owners), 0.0)

    @property
    def service_cost(self) -> float:
        """The mean in the best plan: the scale of temperatures and duals."""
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
