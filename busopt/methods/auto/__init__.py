"""The default method. `docs/search.md` explains how its parts work together."""

import math
import time
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from busopt._core.rows import Rows
from busopt._core.search.tidy import Tidier
from busopt.methods.auto.partial import Selection, choose_services, possible
from busopt.methods.auto.scheduler import TICK, Scheduler
from busopt.methods.auto.search import Search
from busopt.methods.base import Job, Method, Outcome
from busopt.methods.sides import Owners, Sides, split
from busopt.tables import Bools

# With no limit given, a planner waits this long; a larger day gets more in proportion.
_USUAL_SECONDS, _USUAL_SERVICES = 9.0, 15_000
# Seconds without progress: a floor, and more for each service. A re-plan has little to find.
_PATIENCE, _PATIENCE_A_SERVICE, _REPLAN_PATIENCE_A_SERVICE = 0.1, 0.004, 0.0003
_MOST_PATIENCE, _SERVICES_A_SECOND_MORE = 2.0, 5000  # past this, waiting rarely pays
_TIDY_SHARE, _TIDY_A_SERVICE, _MOST_TIDY = 0.02, 2e-4, 1.0  # it saves no cost, so gets little time
_FINISH_A_SERVICE, _FINISH_SHARE = 3e-6, 0.2  # seconds kept back to check and explain the plan
# Shares of the time left: a quick repair, a long one if nothing rules it out, a partial plan.
_REPAIR_SHARE, _LONG_REPAIR_SHARE, _PARTIAL_SHARE = 0.5, 0.6, 0.7


@dataclass(frozen=True)
class Auto(Method):
    """Finds a near-optimal plan, and proves how near it is."""

    name: ClassVar[str] = "auto"

    def _search(self, job: Job) -> Outcome:
        with Scheduler(job) as scheduler:
            return _Run(job, scheduler).outcome()


class _Run:
    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        self.job, self.scheduler = job, scheduler
        self.sides = split(job.instance, job.previous, job.change_cost)
        size = len(self.sides.order)
        #: [side, service]
        self.owners = np.array(
            [self.sides.bus.services["home"], self.sides.driver.services["home"]]
        )
        self.rounds = job.iterations or math.inf
        if job.time_limit is not None:
            seconds, self.patience = job.time_limit, math.inf
        else:
            seconds = (
                math.inf if job.iterations else _USUAL_SECONDS * max(size / _USUAL_SERVICES, 1)
            )
            each = _REPLAN_PATIENCE_A_SERVICE if job.change_cost else _PATIENCE_A_SERVICE
            most = _MOST_PATIENCE + size / _SERVICES_A_SECOND_MORE
            self.patience = min(_PATIENCE + size * each, most)
        self.tidy_seconds = min(_TIDY_SHARE * seconds, _TIDY_A_SERVICE * size, _MOST_TIDY)
        finish = min(_FINISH_A_SERVICE * size, _FINISH_SHARE * seconds)
        self.deadline = job.began + seconds - self.tidy_seconds - finish

    def outcome(self) -> Outcome:
        kept = possible(self.sides.bus) & possible(self.sides.driver)
        self.owners[:, ~kept] = -1
        bound = 0.0
        if kept.any():
            search = self._search(kept)
            if not search.complete:
                search = self._complete(search, kept)
                kept = self._covered()
            if kept.any():
                search.improve(self.deadline, self.rounds, self.patience)
                self.owners[:, kept] = self._tidy(search)
                bound = search.bound
        return Outcome(self.sides.plan(*self.owners), bound, iterations=self.scheduler.rounds)

    def _covered(self) -> Bools:
        return np.asarray((self.owners >= 0).all(axis=0))

    def _search(self, kept: Bools) -> Search:
        start = (self.owners[0, kept], self.owners[1, kept])
        return Search(self._only(kept), start, self.scheduler, public=bool(kept.all()))

    def _only(self, kept: Bools) -> Sides:
        if kept.all():
            return self.sides
        which = np.flatnonzero(kept)
        return Sides(
            self.sides.order[which], self.sides.bus.keeping(which), self.sides.driver.keeping(which)
        )

    def _complete(self, search: Search, kept: Bools) -> Search:
        """A search whose plan is complete, for as many of the `kept` services as can be."""
        size = int(kept.sum())
        search.complete_it(*self._share(_REPAIR_SHARE), patience=_PATIENCE / 10 + size * 1e-5)
        fewest = 0
        if not search.complete:
            from busopt.explain import most_coverable

            began = time.perf_counter()
            fewest = max(size - most_coverable(self.job.instance), 0)
            # Explaining a partial plan will take as long again, and more.
            self.deadline -= 2 * (time.perf_counter() - began)
            if not fewest:
                search.complete_it(*self._share(_LONG_REPAIR_SHARE), patience=2 * self.patience)
        self.owners[:, kept] = search.owners
        if search.complete:
            return search
        priority = self.job.instance.services.priority[self.sides.order[kept]]
        selection = Selection(self._only(kept), priority, np.array(search.owners), fewest)
        limits = self._share(_PARTIAL_SHARE)
        self.owners[:, kept] = choose_services(selection, self.scheduler, *limits, self.patience)
        covered = self._covered()
        return self._search(covered) if covered.any() else search

    def _share(self, part: float) -> tuple[float, float]:
        """The deadline and the last round that leave the rest for what comes after."""
        now, done = time.perf_counter(), self.scheduler.rounds
        return now + part * (self.deadline - now), done + part * (self.rounds - done)

    def _tidy(self, search: Search) -> tuple[Owners, Owners]:
        bus, driver = (Rows(state.problem.core, state.best.owners) for state in search.states)
        tidier = Tidier(bus, driver, self.job.seed)
        size = search.bus.size
        budget, step = self.tidy_seconds / TICK, min(1000 * size, 1_000_000)
        while tidier.changes and tidier.work < budget and not self.job.report():
            before = tidier.changes
            tidier.run(min(step, int(budget) + 1))
            if tidier.changes == before or self.job.remaining() < _FINISH_A_SERVICE * size:
                break
        return bus.owners(), driver.owners()
