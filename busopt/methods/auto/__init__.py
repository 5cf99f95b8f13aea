"""The default method. `docs/search.md` explains how its parts work together."""

import math
import time
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from busopt._core.rows import Rows
from busopt._core.search.tidy import Tidier
from busopt.methods.auto.partial import choose_services, possible
from busopt.methods.auto.scheduler import TICK, Scheduler
from busopt.methods.auto.search import Search
from busopt.methods.base import Job, Method, Outcome
from busopt.methods.sides import Owners, Sides, split
from busopt.tables import Bools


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
            seconds = math.inf if job.iterations else 9.0 * max(size / 15_000, 1.0)
            self.patience = min(
                0.1 + size * (0.0003 if job.change_cost else 0.004), 2.0 + size / 5000
            )
        # Tidying, checking and explaining the plan come after the search.
        self.tidy_seconds = min(0.02 * seconds, 2e-4 * size, 1.0)
        self.deadline = job.began + seconds - self.tidy_seconds - min(3e-6 * size, 0.2 * seconds)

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
        search.complete_it(*self._share(0.5), patience=0.01 + size * 1e-5)
        fewest = 0
        if not search.complete:
            from busopt.explain import most_coverable

            began = time.perf_counter()
            fewest = max(size - most_coverable(self.job.instance), 0)
            # Explaining a partial plan will take as long again, and more.
            self.deadline -= 2 * (time.perf_counter() - began)
            if not fewest:
                search.complete_it(*self._share(0.6), patience=2 * self.patience)
        self.owners[:, kept] = search.owners
        if search.complete:
            return search
        deadline, rounds = self._share(0.7)
        self.owners[:, kept] = choose_services(
            self._only(kept), search.owners, self.scheduler,
            fewest=fewest, deadline=deadline, rounds=rounds, patience=self.patience,
        )  # fmt: skip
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
            if tidier.changes == before or self.job.remaining() < 3e-6 * size:
                break
        return bus.owners(), driver.owners()
