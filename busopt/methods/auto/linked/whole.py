"""The whole plan: duties for new blocks, and annealing of both together."""

import math
import os
from collections.abc import Iterator
from itertools import count

import numpy as np

from busopt.methods.auto.linked.annealing import Cycle, anneal
from busopt.methods.auto.linked.blocks.state import BlockState
from busopt.methods.auto.linked.building import STEP, with_drivers
from busopt.methods.auto.linked.day import BUS, DRIVER, Draft
from busopt.methods.auto.scheduler import WAITING, Worker
from busopt.methods.auto.state import Incumbent, State, Update


def E(name, value):
    return float(os.environ.get(name, value))


_REPAIR_WORK, _WORK, _LEAST_WORK, _GROWTH = 300, 3000, 30_000, 2.0  # for each service, and besides
# Temperatures, in the cost of a driver's minute.
_HOT, _COLD, _REBLOCKING, _LATER_HEATS = E("HOT", 12), E("COLD", 0.5), E("REB", 6), (0.3, 0.6, 1.0)
_BUS_SHARE, _ROUNDING = E("BUS", 0.25), E("ROUND", 0.7)
_COVER_HEATS = (0.003, 0.02, 0.1)  # in the worth of a service
_SMALL, _SMALL_HEATS = 60, (1.0, 3.0, 10.0, 30.0)  # services; so few can be melted down altogether


class WholeState(State):
    def __init__(self, blocks: BlockState, best: Incumbent, rough: Draft) -> None:
        """`rough` is `best` before it was rid of what broke rules."""
        super().__init__(best)
        self.blocks, self.day, self.rough = blocks, blocks.day, rough
        drivers = self.day.driver.resources
        rates = ("fixed_cost", "base_rate", "overtime_rate")
        self.paid = any(drivers[name].any() for name in rates) or bool(
            self.day.instance.bus_change_cost
        )
        self.replanning = self.day.bus.change_cost > 0
        #: Duties are now worth the time that it takes to make them good.
        self.blocks_are_final = self.replanning
        #: The last blocks that were given duties; and whether they were final.
        self.staffed: tuple[Incumbent | None, bool] = None, False
        self.scale = self.day.typical_cost(
            self.operating_cost, np.count_nonzero(best.owners[BUS] >= 0)
        )
        minutes = max(float(self.day.bus.services["minutes"].mean()), 1.0)
        pay = drivers["base_rate"][drivers["base_rate"] > 0]
        self.minute = float(np.median(pay)) if len(pay) else 0.2 * self.scale / minutes

    @property
    def operating_cost(self) -> float:
        moved = sum(
            np.count_nonzero(
                (side.services["home"] >= 0) & (own >= 0) & (own != side.services["home"])
            )
            for side, own in zip((self.day.bus, self.day.driver), self.best.owners, strict=False)
        )
        return max(self.best.cost - self.day.bus.change_cost * int(moved), 0.0)

    def has_new_blocks(self) -> bool:
        return self.staffed[0] is None or (
            self.staffed[0] is not self.blocks.best and not self.replanning and not self.staffed[1]
        )

    def can_improve(self) -> bool:
        """Free drivers leave nothing to gain, once the best blocks have theirs."""
        if self.has_new_blocks():
            return False
        if self.paid or self.replanning:
            return self.blocks_are_final or not self.complete
        return self.blocks.best.beats(
            Incumbent(self.rough, self.best.missing, self.best.cost * (1 - 1e-9))
        )

    def absorb(self, update: Update) -> None:
        super().absorb(update)
        if isinstance(update.news, tuple):
            self.staffed, self.rough = update.news


def staff(state: WholeState, worker: Worker) -> Iterator[Update]:
    """Quick duties for each new set of blocks, and a repair of those that break rules."""
    day, wage = state.day, state.blocks.wage
    while True:
        blocks, final, rough = state.blocks.best, state.blocks_are_final, state.rough
        if state.staffed[0] is not None or not np.array_equal(rough[BUS], blocks.owners[BUS]):
            whole = yield from with_drivers(day, blocks.owners, wage, state.scale)
            rough, valid = whole.plan(), not whole.excess
        else:
            valid = state.best.missing == blocks.missing
        if valid and np.array_equal(rough[BUS] < 0, rough[DRIVER] < 0):
            yield Update(0, day.incumbent(rough, day.schedule(rough, wage, staffed=True).cost))
        else:
            heat = _COLD * state.minute
            work = _REPAIR_WORK * len(day) + _LEAST_WORK
            cycle = Cycle(work, 4 * heat, heat, state.scale, bus_share=_BUS_SHARE, bump=True)
            yield from anneal(state, day, wage, rough, cycle, worker)
        yield Update(len(day) * 50 * STEP, news=((blocks, final), rough))
        while state.staffed[0] is not blocks or not state.has_new_blocks():
            yield WAITING


def improve(state: WholeState, worker: Worker) -> Iterator[Update]:
    """Cycles from the best plan, each longer than the last. The first is from the best blocks."""
    day, rng, fresh = state.day, worker.rng, not state.replanning
    for cycles in count():
        before = state.best
        work = (_WORK * len(day) + _LEAST_WORK) * _GROWTH ** min(cycles, 10)
        start, heat = before.owners, rng.choice(_LATER_HEATS)
        if len(day) <= _SMALL:
            heat = rng.choice(_SMALL_HEATS) * max(0.02 * state.scale / state.minute, 1)
            work = (_WORK * len(day) + _LEAST_WORK) * _GROWTH ** min(cycles // 8, 6)
        if not state.complete:
            cycle = _covering(state, work / 4, worker)
            start = state.rough if cycles % 3 == 0 else start
        else:
            if fresh and state.paid:
                start, heat, fresh = state.rough, 1.0, False
                if worker.remaining() < math.inf and len(day) > _SMALL and worker.timed:
                    work = worker.remaining() / STEP
            hot, small = heat * _HOT * state.minute, len(day) <= _SMALL
            if state.replanning:
                hot = max(hot, day.bus.change_cost * rng.choice((0.03, 0.1, 0.3)))
            cycle = Cycle(
                work,
                hot,
                _COLD * state.minute * (0.1 if small else 1),
                state.scale,
                rounding=_ROUNDING * (not state.replanning) * (not small or rng.random() < 0.5),
                bus_share=0.5 if small or not state.paid else _BUS_SHARE,
                reblocking=math.inf if small or not state.paid else _REBLOCKING * state.minute,
            )
        found = yield from anneal(state, day, state.blocks.wage, start, cycle, worker)
        worker.judge(found.beats(before), least=0.25)


def _covering(state: WholeState, work: float, worker: Worker) -> Cycle:
    """Each cycle takes its risks on the scale of another service's weight."""
    weight, worth = state.day.weight, state.day.worth_of_cover(state.scale)
    hot = worth * worker.rng.choice(_COVER_HEATS) * worker.rng.choice(weight) / weight.min()
    cold, bump = _COLD * state.minute, worker.rng.random() < 0.5
    return Cycle(work, max(hot, cold), cold, state.scale, bus_share=0.5, worth=worth, bump=bump)


def improve_duties(state: WholeState, worker: Worker) -> Iterator[Update]:
    """With the blocks as they are."""
    while True:
        hot = worker.rng.choice(_LATER_HEATS) * _HOT * state.minute
        work = 4 * (_WORK * len(state.day) + _LEAST_WORK)
        cycle = Cycle(work, hot, _COLD * state.minute, state.scale, bus_share=0)
        yield from anneal(state, state.day, state.blocks.wage, state.best.owners, cycle, worker)
