"""The search of a linked day: the cheapest blocks, duties for them, and then both together."""

import math
import time
from collections.abc import Iterator
from itertools import count

from busopt._core.schedules.fill import shed
from busopt.methods.auto.budget import Budget
from busopt.methods.auto.linked.annealing import Cycle, anneal
from busopt.methods.auto.linked.blocks.prices import descend
from busopt.methods.auto.linked.blocks.rounding import dive, relink, solve_exactly
from busopt.methods.auto.linked.blocks.state import BlockState
from busopt.methods.auto.linked.building import with_buses, with_drivers
from busopt.methods.auto.linked.day import DRIVER, Day, Draft, finished
from busopt.methods.auto.linked.duties.pay import least_wage
from busopt.methods.auto.linked.whole import WholeState, improve, staff
from busopt.methods.auto.scheduler import Activity, Scheduler, Worker
from busopt.methods.auto.state import SAFETY, Update

_DEAD_SHARE = 0.15  # of the services' minutes: a first guess at the dead running
_BLOCKS_SHARE, _BLOCKS_GAP = (
    0.35,
    1e-3,
)  # where drivers cost, the most time for blocks, and their gap
_GAP_STEP, _COST_STEP = 0.02, 2e-4  # progress is a gap, or a cost, that shrinks by this share
_EXACT_ALONE = 3000  # services, up to which the flow of one kind needs no help
_BLOCK_WORK, _BLOCK_HEATS = 500, (0.001, 0.004, 0.02)  # for each service; in the cost of one


class Search:
    def __init__(self, day: Day, start: Draft, scheduler: Scheduler, *, public: bool) -> None:
        """Only a `public` search tells the job of its costs and bounds."""
        self.day, self.scheduler, self.job, self.public = day, scheduler, scheduler.job, public
        minutes = float(day.bus.services["minutes"].sum())
        self.wage = least_wage(day, minutes * (1 + _DEAD_SHARE * day.has_places))
        rate, scale = self.wage.rate, day.typical_cost(0, 0)
        blocks = finished(with_buses(day, start, rate, scale))
        draft = blocks.plan()
        self.blocks = BlockState(day, rate, day.incumbent(draft, blocks.cost))
        draft[DRIVER] = start[DRIVER]
        whole = finished(with_drivers(day, draft, rate, self.blocks.scale))
        rough = whole.plan()
        shed(whole, False)
        self.whole = WholeState(self.blocks, day.incumbent(whole.plan(), whole.cost), rough)
        #: The blocks at their own cost, for a bound on the buses alone.
        self.buses = self.blocks
        if rate and day.has_places:
            unpaid = day.schedule(draft, 0, staffed=False)
            self.buses = BlockState(day, 0.0, day.incumbent(unpaid.plan(), unpaid.cost))
        self.activities = [
            *self._on_blocks(self.blocks, planning=not day.bus.change_cost),
            *(self._on_blocks(self.buses, planning=False) if self.buses is not self.blocks else ()),
            Activity(self.whole, staff, WholeState.has_new_blocks, share=4),
            Activity(self.whole, improve, WholeState.can_improve, share=4, parallel=True),
        ]

    def _on_blocks(self, state: BlockState, *, planning: bool) -> Iterator[Activity]:
        """Those that are only for a bound get less."""
        share, kinds = 1.0 if planning else 0.2, len(self.day.bus_kinds)

        def wanted(_: BlockState) -> bool:
            return planning and not self.whole.blocks_are_final

        if kinds == 1:
            yield Activity(state, solve_exactly, share=4 * share)
        if kinds > 1 or len(self.day) > _EXACT_ALONE:
            yield Activity(state, descend, share=6 * share)
        if kinds > 1:
            yield Activity(state, relink, wanted)
            yield Activity(state, dive, lambda s: wanted(s) and bool(s.pricings), 6, parallel=True)
            yield Activity(state, _anneal_blocks, wanted, share=0.5, parallel=True)

    @property
    def bound(self) -> float:
        return (self.blocks.bound + self.wage.rest) * (1 - SAFETY)

    @property
    def bus_bound(self) -> float:
        minutes = self.buses.wage * float(self.day.bus.services["minutes"].sum())
        return (self.buses.bound - minutes) * (1 - SAFETY) - SAFETY * minutes

    def run(self, budget: Budget) -> None:
        """Progress has ended when little has moved for the patience, and for half the search."""
        whole, blocks, scheduler = self.whole, self.blocks, self.scheduler
        blocks_until = budget.share(_BLOCKS_SHARE, scheduler.rounds)
        mark, since = (math.inf, math.inf, math.inf), 0.0
        while self._go_on(budget):
            cost, whole.bound = whole.best.cost, self.bound
            allowed = (self.job.gap / 100 - 4 * SAFETY) * self.bound
            if whole.complete and whole.gap <= max(allowed, 3 * SAFETY * cost):
                break
            blocks.tolerance = allowed / 2
            self.buses.tolerance = max(self.buses.tolerance, allowed / 2)
            if whole.paid and blocks.complete and not whole.blocks_are_final:
                late = time.perf_counter() > blocks_until[0] or scheduler.rounds > blocks_until[1]
                idle = scheduler.effort - since > budget.patience / 2
                whole.blocks_are_final = late or idle or blocks.gap < _BLOCKS_GAP * blocks.best.cost
            now = (whole.best.missing, cost, min(whole.gap, blocks.gap))
            if (
                now[0] < mark[0]
                or now[1] < mark[1] * (1 - _COST_STEP)
                or (now[2] < mark[2] * (1 - _GAP_STEP) and not self.day.bus.change_cost)
            ):
                mark, since = now, scheduler.effort
            if scheduler.effort - since > max(budget.patience, since):
                break
            if not scheduler.run_round(self.activities, budget.deadline):
                break

    def _go_on(self, budget: Budget) -> bool:
        if self.public and self.whole.complete:
            self.job.report(self.whole.operating_cost, max(self.bound, 0.0))
        return self.scheduler.may_go_on(budget.deadline, budget.rounds)


def _anneal_blocks(state: BlockState, worker: Worker) -> Iterator[Update]:
    """What the flows cannot see: buses that only look alike, and pins."""
    for cycles in count():
        before, hot = state.best, worker.rng.choice(_BLOCK_HEATS) * state.scale
        work = (_BLOCK_WORK * len(state.day) + 20_000) * 1.5 ** min(cycles, 12)
        cycle = Cycle(work, hot, 2e-4 * state.scale, state.scale, staffed=False, bump=True)
        found = yield from anneal(state, state.day, state.wage, before.owners, cycle, worker)
        worker.judge(found.beats(before) and not state.best.beats(found), least=0.1)
