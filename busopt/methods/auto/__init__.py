"""The default method. `docs/search.md` explains how its parts work together."""

import time
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from busopt._core.plain.rows import Rows
from busopt._core.plain.search.tidy import Tidier
from busopt.instance import linking_rules
from busopt.methods.auto.budget import PATIENCE, Budget
from busopt.methods.auto.plain.partial import Selection, choose_services, possible
from busopt.methods.auto.plain.search import PlainSearch
from busopt.methods.auto.scheduler import TICK, Scheduler
from busopt.methods.base import Job, Method, Outcome
from busopt.problem.sides import Owners, Sides, split
from busopt.tables import Bools

_USUAL_SERVICES, _FINISH_A_SERVICE = 15_000, 3e-6
# Shares of the time left: a quick repair, a long one if nothing rules it out, a partial plan.
_REPAIR_SHARE, _LONG_REPAIR_SHARE, _PARTIAL_SHARE = 0.5, 0.6, 0.7


@dataclass(frozen=True)
class Auto(Method):
    """Finds a near-optimal plan, and proves how near it is."""

    name: ClassVar[str] = "auto"

    def _search(self, job: Job) -> Outcome:
        with Scheduler(job) as scheduler:
            if linking_rules(job.instance):
                from busopt.methods.auto.run import run

                return run(job, scheduler)
            return _Run(job, scheduler).outcome()


class _Run:
    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        self.job, self.scheduler = job, scheduler
        self.sides = split(job.instance, job.previous, job.change_cost)
        #: [side, service]
        self.owners = np.array(
            [self.sides.bus.services["home"], self.sides.driver.services["home"]]
        )
        self.budget = Budget(job, _USUAL_SERVICES, _FINISH_A_SERVICE)

    def outcome(self) -> Outcome:
        kept = possible(self.sides.bus) & possible(self.sides.driver)
        self.owners[:, ~kept] = -1
        bounds = [0.0, 0.0]
        if kept.any():
            search = self._search(kept)
            if not search.complete:
                search = self._complete(search, kept)
                kept = self._covered()
            if kept.any():
                search.improve(self.budget.deadline, self.budget.rounds, self.budget.patience)
                self.owners[:, kept] = self._tidy(search)
                bounds = search.bounds
        return Outcome(
            self.sides.plan(*self.owners),
            sum(bounds),
            iterations=self.scheduler.rounds,
            bus_lower_bound=bounds[0],
            driver_lower_bound=bounds[1],
        )

    def _covered(self) -> Bools:
        return np.asarray((self.owners >= 0).all(axis=0))

    def _search(self, kept: Bools) -> PlainSearch:
        start = (self.owners[0, kept], self.owners[1, kept])
        return PlainSearch(self._only(kept), start, self.scheduler, public=bool(kept.all()))

    def _only(self, kept: Bools) -> Sides:
        return self.sides if kept.all() else self.sides.keeping(np.flatnonzero(kept))

    def _complete(self, search: PlainSearch, kept: Bools) -> PlainSearch:
        """A search whose plan is complete, for as many of the `kept` services as can be."""
        size = int(kept.sum())
        search.complete_it(*self._share(_REPAIR_SHARE), patience=PATIENCE / 10 + size * 1e-5)
        fewest = 0
        if not search.complete:
            from busopt.explain import most_coverable

            began = time.perf_counter()
            fewest = max(size - most_coverable(self.job.instance), 0)
            # Explaining a partial plan will take as long again, and more.
            self.budget.deadline -= 2 * (time.perf_counter() - began)
            if not fewest:
                search.complete_it(
                    *self._share(_LONG_REPAIR_SHARE), patience=2 * self.budget.patience
                )
        self.owners[:, kept] = search.owners
        if search.complete:
            return search
        priority = self.job.instance.services.priority[self.sides.order[kept]]
        selection = Selection(self._only(kept), priority, np.array(search.owners), fewest)
        limits = self._share(_PARTIAL_SHARE)
        self.owners[:, kept] = choose_services(
            selection, self.scheduler, *limits, self.budget.patience
        )
        covered = self._covered()
        return self._search(covered) if covered.any() else search

    def _share(self, part: float) -> tuple[float, float]:
        return self.budget.share(part, self.scheduler.rounds)

    def _tidy(self, search: PlainSearch) -> tuple[Owners, Owners]:
        if self.job.stopped or self.job.remaining() < _FINISH_A_SERVICE * search.bus.size / 2:
            return search.owners
        bus, driver = (Rows(state.problem.core, state.best.owners) for state in search.states)
        tidier = Tidier(bus, driver, self.job.seed)
        size = search.bus.size
        budget, step = self.budget.tidy_seconds / TICK, min(1000 * size, 1_000_000)
        while tidier.changes and tidier.work < budget and not self.job.report():
            before = tidier.changes
            tidier.run(min(step, int(budget) + 1))
            if tidier.changes == before or self.job.remaining() < _FINISH_A_SERVICE * size:
                break
        return bus.owners(), driver.owners()
