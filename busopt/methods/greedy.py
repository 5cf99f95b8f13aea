"""The report's greedy construction, with or without its local search."""

from dataclasses import dataclass
from typing import ClassVar

from busopt.methods.base import Job, Method, Outcome
from busopt.methods.iterations import BestPlan, LocalSearch, iterate, require_local_search
from busopt.problem.sides import Sides, split


@dataclass(frozen=True)
class Greedy(Method):
    """Takes the services by passengers, descending, and gives each the cheapest bus and driver.

    `local_search` then moves one service at a time: to its "best" pair, or its "first" better one.
    """

    name: ClassVar[str] = "greedy"

    local_search: LocalSearch = "none"

    def __post_init__(self) -> None:
        require_local_search(self.local_search)

    def _search(self, job: Job) -> Outcome:
        sides = split(job.instance, job.previous, job.change_cost)
        best = construct(job, sides, self.local_search)
        return Outcome(sides.plan(best.bus, best.driver), iterations=best.iterations)


def construct(job: Job, sides: Sides, local_search: LocalSearch) -> BestPlan:
    best = iterate(job, sides, None, local_search, range(1))
    if best.uncovered and job.previous and not job.stopped and job.remaining() > 0:
        # The earlier plan's places may be what is in the way. Iteration 1 does not hold them.
        afresh = iterate(job, sides, None, local_search, range(1, 2))
        return afresh if afresh.uncovered < best.uncovered else best
    return best
