"""The default method. `search.py` has its stages, and `plain/` those for the report's model."""

from dataclasses import dataclass
from typing import ClassVar

from busopt.instance import linking_rules
from busopt.methods.auto.plain import search as plain_search
from busopt.methods.auto.scheduler import Scheduler
from busopt.methods.base import Job, Method, Outcome
from busopt.problem.sides import split


@dataclass(frozen=True)
class Auto(Method):
    """Finds a near-optimal plan, and proves how near it is."""

    name: ClassVar[str] = "auto"

    def _search(self, job: Job) -> Outcome:
        solve = plain_search.solve
        if linking_rules(job.instance):
            # Loading it would take a small plain day longer than its search.
            from busopt.methods.auto.search import solve
        with Scheduler(job) as scheduler:
            plan, (bound, buses, drivers) = solve(
                split(job.instance, job.previous, job.change_cost), scheduler
            )
        return Outcome(plan, bound, False, scheduler.rounds, buses, drivers)
