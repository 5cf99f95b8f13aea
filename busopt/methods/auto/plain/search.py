"""Improves both sides until the gap is proven, time is up, or progress has ended."""

import math
from functools import partial

from busopt.methods.auto.plain.annealing import anneal_buses, anneal_drivers
from busopt.methods.auto.plain.buses.bound import MOST_NEGOTIATED, bound_buses, cheapest_rates
from busopt.methods.auto.plain.buses.from_duals import dispatch, negotiate
from busopt.methods.auto.plain.closing import close_rows, may_close_rows
from busopt.methods.auto.plain.drivers.duty_bound import bound_drivers
from busopt.methods.auto.plain.drivers.pay_bound import pay_bound
from busopt.methods.auto.plain.exact import MOST_SERVICES, close_gap
from busopt.methods.auto.plain.first_plan import first_plan, repair
from busopt.methods.auto.plain.state import DualUpdate, SideState
from busopt.methods.auto.scheduler import Activity, Scheduler
from busopt.methods.auto.state import SAFETY, Update
from busopt.problem.sides import Owners, Sides

# Progress is a gap that shrinks by this share. A re-plan cannot close its gap: it watches its cost.
_GAP_STEP, _COST_STEP = 0.02, 2e-4
_WIDE_GAP, _WIDE_PATIENCE = 0.003, 0.7  # a gap this wide is worth some more seconds
_ALWAYS_EXACT = 100  # services, up to which the exact search starts whatever the gap


class PlainSearch:
    """The search for a plan that covers all the services of `sides`."""

    def __init__(
        self,
        sides: Sides,
        start: tuple[Owners, Owners] | None,
        scheduler: Scheduler,
        *,
        public: bool,
    ) -> None:
        """Only a `public` search tells the job of its costs and bounds."""
        self.scheduler, self.job, self.public = scheduler, scheduler.job, public
        self.bus = SideState(sides.bus, pays_minutes=False)
        self.driver = SideState(sides.driver, pays_minutes=True)
        self.states = (self.bus, self.driver)
        for state, owners in zip(self.states, start or (None, None), strict=True):
            self.job.report()
            state.best = first_plan(state.problem, state.pays_minutes, owners)
        self._report()
        pay = pay_bound(self.driver.plain)
        self.driver.absorb(DualUpdate(0, bound=pay.bound, duals=pay.duals))
        self.bus.absorb(Update(0, bound=cheapest_rates(self.bus)))
        bus, driver = self.states
        # The bus bound and the drivers' annealing close most of a gap, so have the largest shares.
        self.activities = [
            *(Activity(state, repair, _incomplete, parallel=True) for state in self.states),
            Activity(bus, bound_buses, _complete, share=4),
            Activity(driver, partial(anneal_drivers, pay), _complete, share=4, parallel=True),
            Activity(bus, dispatch, _guided, share=2),
            Activity(bus, negotiate, _negotiable, share=2, parallel=True),
            Activity(bus, anneal_buses, _complete, parallel=True),
            Activity(driver, partial(bound_drivers, pay), _complete, share=2),
            *(Activity(state, close_gap, _nearly_closed) for state in self.states),
            *(Activity(state, close_rows, may_close_rows, 8, True) for state in self.states),
        ]
        if driver.cliffs and driver.problem.timed and not driver.replanning:
            from busopt.methods.auto.plain.drivers.segments import anneal_stretches

            steps = partial(anneal_stretches, self.job.instance, sides.order, bus)
            self.activities.append(Activity(driver, steps, _complete, share=8, parallel=True))

    @property
    def complete(self) -> bool:
        return self.bus.complete and self.driver.complete

    @property
    def owners(self) -> tuple[Owners, Owners]:
        return self.bus.best.owners, self.driver.best.owners

    @property
    def bounds(self) -> list[float]:
        return [state.bound * state.unit * (1 - SAFETY) for state in self.states]

    @property
    def bound(self) -> float:
        return sum(self.bounds)

    def complete_it(self, deadline: float, rounds: float, patience: float) -> None:
        """PlainSearch until the plan is complete, or has come no nearer to that for a while."""
        missing, since = math.inf, self.scheduler.effort
        while not self.complete and self._go_on(deadline, rounds):
            if (now := self.bus.best.missing + self.driver.best.missing) < missing:
                missing, since = now, self.scheduler.effort
            if self.scheduler.effort - since > patience:
                break
            self.scheduler.run_round(self.activities[:2], deadline)

    def improve(self, deadline: float, rounds: float, patience: float) -> None:
        """Progress has ended when the gap has barely moved for `patience`, and half the search."""
        began = since = self.scheduler.effort
        mark = math.inf
        while self._go_on(deadline, rounds):
            gap = sum(state.gap * state.unit for state in self.states)
            cost = sum(state.best.cost * state.unit for state in self.states)
            if 100 * (gap + 3 * SAFETY * cost) <= self.job.gap * cost:
                break
            # A side may use up what the other has left of the gap, and at least a tenth of it.
            allowed = (self.job.gap / 100 - 4 * SAFETY) * self.bound
            for state, other in (self.states, reversed(self.states)):
                left = max(allowed - other.gap * other.unit, allowed / 10)
                state.tolerance = left / state.unit
            now, step = (cost, _COST_STEP) if self.job.change_cost else (gap, _GAP_STEP)
            if now < (1 - step) * mark:
                mark, since = now, self.scheduler.effort
            wide = gap > _WIDE_GAP * cost and not self.job.change_cost
            if self.scheduler.effort - since > max(patience + _WIDE_PATIENCE * wide, since - began):
                break
            if not self.scheduler.run_round(self.activities, deadline):
                break

    def _go_on(self, deadline: float, rounds: float) -> bool:
        self._report()
        return self.scheduler.may_go_on(deadline, rounds)

    def _report(self) -> None:
        if self.public and self.complete:
            cost = sum(state.operating_cost * state.unit for state in self.states)
            self.job.report(cost, self.bound)


def _complete(state: SideState) -> bool:
    return state.complete


def _incomplete(state: SideState) -> bool:
    return not state.complete


def _guided(state: SideState) -> bool:
    return state.guide is not None and not state.replanning


def _negotiable(state: SideState) -> bool:
    return _guided(state) and state.size <= MOST_NEGOTIATED


def _nearly_closed(state: SideState) -> bool:
    small = state.size <= (MOST_SERVICES if state.gap < state.service_cost else _ALWAYS_EXACT)
    return small and state.complete and state.duals is not None and not state.replanning
