"""Improves both sides until the gap is proven, time is up, or progress has ended."""

import math
import time
from functools import partial

from busopt.methods.auto.annealing import anneal_buses, anneal_drivers
from busopt.methods.auto.board import SAFETY, Board, News
from busopt.methods.auto.bus_bound import MOST_NEGOTIATED, bound_buses, cheapest_rates
from busopt.methods.auto.driver_bound import bound_drivers
from busopt.methods.auto.exact import MOST_SERVICES, close_gap
from busopt.methods.auto.pour import pour
from busopt.methods.auto.priced import dispatch, negotiate
from busopt.methods.auto.schedule import Activity, Scheduler
from busopt.methods.auto.start import first_plan, repair
from busopt.methods.sides import Owners, Sides


class Search:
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
        self.bus = Board(sides.bus, pays_minutes=False)
        self.driver = Board(sides.driver, pays_minutes=True)
        self.boards = (self.bus, self.driver)
        for board, owners in zip(self.boards, start or (None, None), strict=True):
            board.best = first_plan(board, owners)
        self._report()
        poured = pour(self.driver.plain)
        self.driver.absorb(News(0, bound=poured.bound, prices=poured.prices))
        self.bus.absorb(News(0, bound=cheapest_rates(self.bus)))
        bus, driver = self.boards
        self.activities = [
            *(Activity(board, repair, _incomplete, parallel=True) for board in self.boards),
            Activity(bus, bound_buses, _complete, share=4),
            Activity(driver, partial(anneal_drivers, poured), _complete, share=4, parallel=True),
            Activity(bus, dispatch, _guided, share=2),
            Activity(bus, negotiate, _negotiable, share=2, parallel=True),
            Activity(bus, anneal_buses, _complete, parallel=True),
            Activity(driver, partial(bound_drivers, poured), _complete, share=2),
            *(Activity(board, close_gap, _nearly_closed) for board in self.boards),
        ]

    @property
    def complete(self) -> bool:
        return self.bus.complete and self.driver.complete

    @property
    def owners(self) -> tuple[Owners, Owners]:
        return self.bus.best.owners, self.driver.best.owners

    @property
    def bound(self) -> float:
        return sum(board.bound * board.unit for board in self.boards) * (1 - SAFETY)

    def complete_it(self, deadline: float, rounds: float, patience: float) -> None:
        """Search until the plan is complete, or has come no nearer to that for a while."""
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
            gap = sum(board.gap * board.unit for board in self.boards)
            cost = sum(board.best.cost * board.unit for board in self.boards)
            if 100 * (gap + 3 * SAFETY * cost) <= self.job.gap * cost:
                break
            # A side may use up what the other has left of the gap, and at least a tenth of it.
            allowed = (self.job.gap / 100 - 4 * SAFETY) * self.bound
            for board, other in (self.boards, reversed(self.boards)):
                left = max(allowed - other.gap * other.unit, allowed / 10)
                board.tolerance = left / board.unit
            # A re-plan cannot close its gap, so there only a cheaper plan counts as progress.
            now, step = (cost, 2e-4) if self.job.change_cost else (gap, 0.02)
            if now < (1 - step) * mark:
                mark, since = now, self.scheduler.effort
            wide = gap > 0.003 * cost and not self.job.change_cost
            if self.scheduler.effort - since > max(patience + 0.7 * wide, since - began):
                break
            if not self.scheduler.run_round(self.activities, deadline):
                break

    def _go_on(self, deadline: float, rounds: float) -> bool:
        stopped = self._report()
        return not stopped and time.perf_counter() < deadline and self.scheduler.rounds < rounds

    def _report(self) -> bool:
        if not (self.public and self.complete):
            return self.job.report()
        cost = sum(board.operating_cost * board.unit for board in self.boards)
        return self.job.report(cost, self.bound)


def _complete(board: Board) -> bool:
    return board.complete


def _incomplete(board: Board) -> bool:
    return not board.complete


def _guided(board: Board) -> bool:
    return board.guide is not None and not board.replanning


def _negotiable(board: Board) -> bool:
    return _guided(board) and board.size <= MOST_NEGOTIATED


def _nearly_closed(board: Board) -> bool:
    small = board.size <= 100 or (board.size <= MOST_SERVICES and board.gap < board.service_cost)
    return small and board.complete and board.prices is not None and not board.replanning
