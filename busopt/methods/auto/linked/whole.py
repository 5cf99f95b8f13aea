"""The whole plan: duties for new blocks, and annealing of both together."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from busopt.methods.auto.linked.annealing import Cycle, anneal
from busopt.methods.auto.linked.blocks.state import BlockState
from busopt.methods.auto.linked.building import STEP, with_drivers
from busopt.methods.auto.linked.day import BUS, DRIVER, Draft
from busopt.methods.auto.scheduler import WAITING, Worker
from busopt.methods.auto.state import Incumbent, State, Update

# Work for each service, in a repair and in a first cycle; besides; and the growth of cycles.
_REPAIR_WORK, _WORK, _LEAST_WORK, _GROWTH = 300, 4000, 30_000, 2.0
# In the cost of a driver's minute: temperatures, and the least penalty for a minute of excess. So
# mild a penalty lets duties overrun while they become fewer, which measures best by far.
_HOT, _COLD, _PENALTY = 3.5, 0.5, 0.35
_TOLERANCE, _BUS_SHARE, _ROUNDING = 0.3, 0.25, 0.55
_WAGE_SHARE, _FIXED_MINUTES = 0.7, 500  # of the wage; and the minutes that bear a fixed cost
_LATER_HEATS = (0.6, 1.0, 1.5)
_SMALL, _SMALL_HEATS = 80, (0.3, 1.0, 3.0, 10.0, 30.0)  # services; so few can be melted altogether
_COVER_HEATS = (0.001, 0.01, 0.05, 0.15)  # in the worth of a service
_REPLAN_HEATS = (0.02, 0.06, 0.15)  # in the change cost


class Staffing(NamedTuple):
    """Some blocks, and first duties for them, which may break rules."""

    blocks: Incumbent | None
    draft: Draft
    #: No later blocks will be given duties.
    final: bool = False


class WholeState(State):
    def __init__(self, blocks: BlockState, best: Incumbent, rough: Draft) -> None:
        """`rough` is `best` before it was rid of what broke rules."""
        super().__init__(best)
        self.blocks, self.day, self.staffing = blocks, blocks.day, Staffing(None, rough)
        day, drivers = self.day, self.day.driver.resources
        pay = [drivers[name].any() for name in ("fixed_cost", "base_rate", "overtime_rate")]
        self.paid = any(pay) or day.instance.bus_change_cost > 0
        self.buses_matter = day.has_places or day.instance.bus_change_cost > 0
        self.replanning = day.bus.change_cost > 0
        #: Duties are now worth the time that it takes to make them good.
        self.blocks_are_final = self.replanning
        self.scale = day.typical_cost(self.operating_cost, int((best.owners[BUS] >= 0).sum()))
        #: What a minute of a driver comes to; or, where they are free, some of a bus's.
        self.minute = _WAGE_SHARE * blocks.wage or self.scale / max(5 * day.mean_minutes, 1.0)
        self.plain_minute = self.minute
        if (rates := drivers["base_rate"][drivers["base_rate"] > 0]).size:
            fixed = float(np.median(drivers["fixed_cost"])) / _FIXED_MINUTES
            self.plain_minute = float(np.median(rates))
            self.minute = max(self.plain_minute, fixed)

    @property
    def operating_cost(self) -> float:
        homes = np.array([self.day.bus.services["home"], self.day.driver.services["home"]])
        owners = self.best.owners[: DRIVER + 1]
        moved = np.count_nonzero((homes >= 0) & (owners >= 0) & (owners != homes))
        return max(self.best.cost - self.day.bus.change_cost * int(moved), 0.0)

    def has_new_blocks(self) -> bool:
        return self.staffing.blocks is not self.blocks.best and not self.staffing.final

    def can_improve(self) -> bool:
        """Free drivers leave nothing to gain, once the best blocks have theirs."""
        if self.has_new_blocks():
            return False
        if self.paid or self.replanning:
            return self.blocks_are_final or not self.complete
        return not self.complete or self.blocks.best.cost < self.best.cost * (1 - 1e-9)

    def absorb(self, update: Update) -> None:
        super().absorb(update)
        if isinstance(update.news, Staffing):
            self.staffing = update.news

    def cycle(self, work: float, heat: float = 1.0) -> Cycle:
        """`work` is for each service."""
        return Cycle(
            work * len(self.day) + _LEAST_WORK,
            heat * _HOT * self.minute,
            min(heat, 1) * _COLD * self.plain_minute,
            self.scale,
            penalty=_PENALTY * self.minute,
            bus_share=_BUS_SHARE if self.buses_matter else _BUS_SHARE / 10,
        )


def staff(state: WholeState, worker: Worker) -> Iterator[Update]:
    """Quick duties for each new set of blocks, and a repair of those that break rules."""
    day, wage = state.day, state.blocks.wage
    while True:
        blocks, final, draft = state.blocks.best, state.blocks_are_final, state.staffing.draft
        if not np.array_equal(draft[BUS], blocks.owners[BUS]):
            draft = (yield from with_drivers(day, blocks.owners, wage, state.scale)).plan()
        whole = day.schedule(draft, wage, staffed=True)
        if not whole.excess and np.array_equal(draft[BUS] < 0, draft[DRIVER] < 0):
            yield Update(0, day.incumbent(draft, whole.cost))
        elif not (state.paid and state.complete):
            repair = state.cycle(_REPAIR_WORK, heat=0.5)
            repair = replace(repair, penalty=30 * repair.penalty, bump=True)
            yield from anneal(state, day, wage, draft, repair, worker)
        yield Update(len(day) * 50 * STEP, news=Staffing(blocks, draft, final))
        while state.staffing.blocks is not blocks or not state.has_new_blocks():
            yield WAITING


def improve(state: WholeState, worker: Worker) -> Iterator[Update]:
    """Cycles from the best plan, ever longer. The first for cost is from the best blocks."""
    day, fresh = state.day, state.paid and not state.replanning
    for cycles in count():
        before, start = state.best, state.best.owners
        work = _WORK * _GROWTH ** min(cycles // (8 if len(day) <= _SMALL else 1), 10)
        if not state.complete:
            cycle = _covering(state, work / 8, worker)
            start = state.staffing.draft if cycles % 4 == 0 and not state.replanning else start
        elif state.replanning:
            heat = day.bus.change_cost * worker.rng.choice(_REPLAN_HEATS) / (_HOT * state.minute)
            cycle = state.cycle(work / 4, heat)
            cycle = replace(cycle, penalty=max(cycle.penalty, cycle.hot / 3), tolerance=0.02)
        else:
            cycle = _cheapening(state, work, worker, fresh=fresh)
            start, fresh = state.staffing.draft if fresh else start, False
        found = yield from anneal(state, day, state.blocks.wage, start, cycle, worker)
        worker.judge(found.beats(before), least=0.25)


def _cheapening(state: WholeState, work: float, worker: Worker, *, fresh: bool) -> Cycle:
    rng, size = worker.rng, len(state.day)
    if size <= _SMALL:
        heat = rng.choice(_SMALL_HEATS) * rng.choice((1, max(0.01 * state.scale / state.minute, 1)))
        cycle = state.cycle(work, heat)
        rounding = _ROUNDING * rng.choice((0, 1, 1.5))
        cycle = replace(cycle, cold=cycle.cold / 4, rounding=rounding, bus_share=0.4)
        return replace(cycle, tolerance=rng.choice((0.05, _TOLERANCE)))
    if not state.paid:
        return replace(state.cycle(work, rng.choice(_LATER_HEATS) / 4), bus_share=0.5)
    cycle = state.cycle(work, 1.0 if fresh else rng.choice(_LATER_HEATS))
    cycle = replace(cycle, rounding=_ROUNDING, tolerance=_TOLERANCE)
    # One long cycle beats several short ones.
    return replace(cycle, work=worker.remaining() / STEP) if fresh and worker.timed else cycle


def _covering(state: WholeState, work: float, worker: Worker) -> Cycle:
    """Each cycle takes its risks on the scale of another service's weight."""
    rng, weight, worth = worker.rng, state.day.weight, state.day.worth_of_cover(state.scale)
    heats = _COVER_HEATS[:2] if state.replanning else _COVER_HEATS
    hot = worth * rng.choice(heats) * rng.choice((weight.min(), rng.choice(weight))) / weight.min()
    cycle = state.cycle(work)
    return replace(
        cycle, hot=max(hot, cycle.hot), bus_share=0.5, worth=worth, bump=rng.random() < 0.5
    )


def improve_duties(state: WholeState, worker: Worker) -> Iterator[Update]:
    """With the blocks as they are."""
    while True:
        cycle = state.cycle(4 * _WORK, worker.rng.choice(_LATER_HEATS))
        cycle = replace(cycle, bus_share=0, tolerance=_TOLERANCE / 2)
        yield from anneal(state, state.day, state.blocks.wage, state.best.owners, cycle, worker)
