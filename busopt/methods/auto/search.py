"""The search of a linked day: the cheapest blocks, duties for them, and then both together."""

import math
import time
from collections.abc import Iterator
from functools import cached_property, partial

from busopt._core.annealing.construction import shed
from busopt.explain import most_coverable
from busopt.methods.auto.blocks.diving import (
    anneal_blocks,
    dive,
    dive_early,
    follow_the_pins,
    relink,
    solve_exactly,
)
from busopt.methods.auto.blocks.duals import dual_ascent, raise_bound
from busopt.methods.auto.blocks.state import BlockState
from busopt.methods.auto.budget import Budget
from busopt.methods.auto.construction import arrivals_of, with_buses, with_drivers
from busopt.methods.auto.decomposition import Decomposition, anneal_part, parts_for
from busopt.methods.auto.duties.pay import least_wage
from busopt.methods.auto.duties.state import DutyState, bound_duties, seconds_needed
from busopt.methods.auto.scheduler import ROUND, Activity, Scheduler
from busopt.methods.auto.sizes import HUGE, LARGE, SMALL
from busopt.methods.auto.state import SAFETY, Incumbent, finished
from busopt.methods.auto.whole import WholeState, improve, improve_duties, polish, staff
from busopt.problem.day import DRIVER, Day, Draft

_DEAD_SHARE = 0.15  # of the services' minutes: a first guess at the dead running
_FAIR_BLOCKS = 0.015  # their gap
# Where drivers cost, the blocks will do once this share of the time is gone and their gap is this.
_BLOCKS_WILL_DO = ((0.0, 1e-3), (0.3, _FAIR_BLOCKS), (0.6, math.inf))
_GAP_STEP, _COST_STEP = 0.02, 2e-4  # progress is a gap, or a cost, that shrinks by this share
_REPLAN_PATIENCE = 0.5  # of the usual: what a re-plan must mend, it mends at once
_DOUBTFUL_GAP, _DOUBTFUL_PATIENCE = 0.2, 0.8  # of the cost; and the least seconds that it is worth
_MOSTLY_PINNED = 0.5  # of the services; flows and dives do not see pins
_RELAY_SHARE, _BESIDE_BOUNDS = 0.96, 16  # of the time that is left; and each thread's claim
_EXPLAINING, _EXPLAINING_SHARE = 4e-4, 0.2  # seconds for each service of a partial plan; at most
_PROOF_SHARE, _PROOF_MARGIN = 0.3, 1.2  # the most of the time for a bound on the chosen blocks


class Search:
    def __init__(self, day: Day, start: Draft, scheduler: Scheduler, *, public: bool) -> None:
        """Only a `public` search tells the job of its costs and bounds."""
        self.day, self.scheduler, self.job, self.public = day, scheduler, scheduler.job, public
        minutes = float(day.bus.services["minutes"].sum())
        self.wage = least_wage(day, minutes * (1 + _DEAD_SHARE * day.has_places))
        rate, scale = self.wage.rate, day.typical_cost(0, 0)
        arrivals = arrivals_of(day) if len(day) >= LARGE and not self.job.previous else None
        blocks = finished(with_buses(day, start, rate, scale, arrivals), self.job.report)
        draft = blocks.plan()
        self.blocks = BlockState(day, rate, Incumbent.of(day, draft, blocks.cost))
        draft[DRIVER] = start[DRIVER]
        scale = max(scale, self.blocks.scale)
        whole = finished(with_drivers(day, draft, rate, scale, arrivals), self.job.report)
        rough = whole.plan()
        shed(whole, False)
        self.whole = WholeState(self.blocks, Incumbent.of(day, whole.plan(), whole.cost), rough)
        #: The blocks at their own cost, for a bound on the buses alone.
        self.buses = self.blocks
        #: Bounds on the drivers: whatever the blocks, and for those of the final plan.
        self.any_duties: DutyState | None = None
        self.duties: DutyState | None = None
        self.activities = [
            *self._on_blocks(self.blocks, planning=not self.whole.replanning),
            Activity(self.whole, staff, WholeState.has_new_blocks, share=4),
            Activity(self.whole, improve, WholeState.can_improve, share=4, parallel=True),
        ]
        if rate and day.has_places:
            unpaid = day.schedule(draft, 0, staffed=False)
            self.buses = BlockState(day, 0.0, Incumbent.of(day, unpaid.plan(), unpaid.cost))
            self.activities += self._on_blocks(self.buses, planning=False)

    def _on_blocks(self, state: BlockState, *, planning: bool) -> Iterator[Activity]:
        """Those that are only for a bound get less."""
        share = 1.0 if planning else 0.1 if self.whole.replanning else 0.3
        kinds = len(self.day.bus_kinds)

        def wanted(_: BlockState) -> bool:
            return planning and not self.whole.blocks_are_final

        def flowing(state: BlockState) -> bool:
            return wanted(state) and self.day.pinned_share < _MOSTLY_PINNED

        if self.day.pinned_share == 1 and not self.whole.replanning and state.complete:
            yield Activity(state, follow_the_pins, share=1e6)
            return
        if kinds == 1:
            # A large day's flow is of use only if it ends while blocks are still wanted.
            urgent = planning and len(self.day) > LARGE
            yield Activity(
                state, solve_exactly, lambda s: not urgent or wanted(s), 64 if urgent else 4 * share
            )
        if kinds > 1 or len(self.day) > SMALL:
            yield Activity(state, dual_ascent, share=16 * share)
            yield Activity(state, raise_bound, BlockState.has_news, share=5 * share)
        if kinds > 1:
            yield Activity(state, dive_early, lambda s: flowing(s) and s.has_rough_duals(), 12)
            several = len(self.day) <= HUGE
            yield Activity(state, dive, lambda s: flowing(s) and bool(s.sharp), 12, several)
            yield Activity(state, relink, flowing)
            yield Activity(state, anneal_blocks, wanted, share=0.5, parallel=True)

    @property
    def bound(self) -> float:
        """By a wage on every minute of the blocks, or by each side on its own."""
        apart = self.bus_bound + self.any_duties.bound if self.any_duties else 0.0
        return max(self.blocks.bound + self.wage.rest, apart, 0.0) * (1 - SAFETY)

    @property
    def bus_bound(self) -> float:
        """It has a wage only without places, where that is paid on the services alone."""
        minutes = self.buses.wage * float(self.day.bus.services["minutes"].sum())
        return max(self.buses.bound * (1 - SAFETY) - minutes, 0.0)

    @property
    def driver_bound(self) -> float:
        bounds = (state.bound for state in (self.any_duties, self.duties) if state)
        return max(bounds, default=0.0) * (1 - SAFETY)

    def improve(self, budget: Budget) -> None:
        """Progress has ended when little has moved for the patience, and for half the search."""
        whole, blocks, scheduler = self.whole, self.blocks, self.scheduler
        deadline, rounds = budget.share(1 - self._proof_share(budget), scheduler.rounds)
        free = 1 - self.day.pinned_share
        stages = [(*budget.share(free * part, scheduler.rounds), g) for part, g in _BLOCKS_WILL_DO]
        if whole.paid and not whole.replanning and not self.job.iterations:
            whole.shares = parts_for(len(self.day), self.job.threads)
        mark, since = (math.inf, math.inf, math.inf), 0.0
        patience = budget.patience * (_REPLAN_PATIENCE if whole.replanning else 1)
        explaining = min(
            _EXPLAINING * len(self.day), _EXPLAINING_SHARE * (deadline - self.job.began)
        )
        while True:
            end = deadline - explaining * (not whole.complete)
            if not self._go_on(end, rounds) or self._is_proven():
                break
            now = (whole.best.missing, whole.best.cost, min(whole.gap, blocks.gap))
            steps = (0, _COST_STEP, 1 if whole.replanning else _GAP_STEP)
            if any(new < old * (1 - step) for new, old, step in zip(now, mark, steps, strict=True)):
                mark, since = now, scheduler.effort
            waited = scheduler.effort - since
            idle = waited > max(patience, since) and not self._awaits_blocks()
            idle = idle and (waited > _DOUBTFUL_PATIENCE or not self._is_doubtful())
            if whole.paid and blocks.complete and not whole.blocks_are_final:
                whole.blocks_are_final = any(
                    (time.perf_counter() >= moment or scheduler.rounds >= round_)
                    and blocks.gap <= gap * (blocks.best.cost or 1.0)
                    for moment, round_, gap in stages
                )
            self._begin_to_bound_duties()
            if whole.is_ready_for_a_relay():
                self._relay(end)
                break
            if idle or not scheduler.run_round(self.activities, end):
                if whole.blocks_are_final or not whole.paid:
                    break
                whole.blocks_are_final, since = True, scheduler.effort

    def _awaits_blocks(self) -> bool:
        """On a large day, duals and flows show nothing for longer than the patience."""
        blocks = self.blocks
        if len(self.day) <= SMALL or self.whole.blocks_are_final or not blocks.complete:
            return False
        return blocks.gap > _FAIR_BLOCKS * blocks.best.cost

    def _is_doubtful(self) -> bool:
        """For all that is proven, there is a far better plan, or one that covers everything."""
        whole = self.whole
        if whole.replanning or not self.public:
            return False
        return whole.gap > _DOUBTFUL_GAP * whole.best.cost if whole.complete else self._may_cover

    @cached_property
    def _may_cover(self) -> bool:
        return most_coverable(self.job.instance) == len(self.day)

    def _relay(self, deadline: float) -> None:
        """One cycle for nearly all of the time that is left. The bounds go on beside it."""
        whole, began = self.whole, time.perf_counter()
        cycle, seed = whole.cycles.draining(0), self.scheduler.rng.getrandbits(64)
        start = whole.staffing.draft if whole.staffing.is_whole else whole.best.owners
        decomposition = Decomposition(self.day, self.wage.rate, start, cycle, whole.shares, seed)
        legs = [
            Activity(decomposition, partial(anneal_part, k), share=_BESIDE_BOUNDS)
            for k in range(whole.shares)
        ]
        while (
            decomposition.progress < 1 and self._go_on(deadline, math.inf) and not self._is_proven()
        ):
            self.scheduler.run_round([*legs, *self.activities], deadline)
            decomposition.advance(
                (time.perf_counter() - began) / (_RELAY_SHARE * (deadline - began))
            )
        last = [Activity(whole, partial(polish, decomposition.draft), parallel=True)]
        while self._go_on(deadline, math.inf) and not self._is_proven():
            if not self.scheduler.run_round(last, deadline):
                break

    def _proof_share(self, budget: Budget) -> float:
        """Of the time, to keep for `prove_duties`."""
        if not self.whole.paid or not self.day.has_places or self.whole.replanning:
            return 0.0
        needed = _PROOF_MARGIN * seconds_needed(self.day)
        left = budget.deadline - time.perf_counter()
        share = needed / max(min(left, budget.rounds * ROUND), 1e-9)
        return share if share <= _PROOF_SHARE else 0.0

    def _begin_to_bound_duties(self) -> None:
        whole = self.whole
        if whole.paid and whole.complete and not self.any_duties:
            self.any_duties = DutyState(self.day, whole.best, any_blocks=True)
            if seconds_needed(self.day) < math.inf and not whole.replanning:
                self.activities.append(Activity(self.any_duties, bound_duties, share=8))

    def _is_proven(self) -> bool:
        whole = self.whole
        whole.bound = self.bound
        allowed = (self.job.gap / 100 - 4 * SAFETY) * whole.bound
        self.blocks.tolerance = self.buses.tolerance = allowed / 2
        return whole.complete and whole.gap <= max(allowed, 3 * SAFETY * whole.best.cost)

    def prove_duties(self, budget: Budget) -> None:
        """The blocks stay as they are from here on. Spare threads still work on their duties."""
        whole = self.whole
        if not whole.paid or not whole.complete:
            return
        self._begin_to_bound_duties()
        self.duties = DutyState(self.day, whole.best, any_blocks=False)
        if seconds_needed(self.day) < math.inf and not whole.replanning and not self._is_proven():
            self.duties.tolerance = self.job.gap / 100 * self.duties.best.cost
            proof = Activity(self.duties, bound_duties, share=1e6)
            activities = [proof, Activity(whole, improve_duties, parallel=True)]
            while proof.runnable and self._go_on(budget.deadline, budget.rounds):
                self.scheduler.run_round(activities, budget.deadline)

    def _go_on(self, deadline: float, rounds: float) -> bool:
        if self.public and self.whole.complete:
            self.job.report(self.whole.operating_cost, self.bound)
        return self.scheduler.may_go_on(deadline, rounds)
