"""The report's GRASP: randomised construction and local search, repeated on all threads."""

from dataclasses import dataclass
from typing import ClassVar

from busopt.common import options
from busopt.instance import Instance
from busopt.methods.base import Job, Method, Outcome
from busopt.methods.iterations import LocalSearch, iterate, require_local_search
from busopt.problem.sides import split

# With no limit given, the budget is counted in work and not in seconds, so that a run repeats.
DEFAULT_ITERATIONS = 10_000
DEFAULT_EVALUATIONS = 50_000_000
_ENDLESS = 2**62


@dataclass(frozen=True)
class Grasp(Method):
    """Draws each service's bus and driver from the pairs in the cheapest `alpha` of the range of
    costs, improves the plan by `local_search`, and keeps the best of many such plans."""

    name: ClassVar[str] = "grasp"

    alpha: float = 0.1
    local_search: LocalSearch = "best"

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", options.number("alpha", self.alpha, 1))
        require_local_search(self.local_search)

    def _search(self, job: Job) -> Outcome:
        count = job.iterations
        if count is None:
            count = default_iterations(job.instance) if job.time_limit is None else _ENDLESS
        if not len(job.instance.services):
            count = 1
        sides = split(job.instance, job.previous, job.change_cost)
        best = iterate(job, sides, self.alpha, self.local_search, range(count))
        return Outcome(sides.plan(best.bus, best.driver), iterations=best.iterations)


def default_iterations(instance: Instance) -> int:
    """Fewer on larger instances, where one construction takes more evaluations."""
    evaluations = len(instance.services) * (len(instance.buses) + len(instance.drivers))
    return max(min(DEFAULT_EVALUATIONS // max(evaluations, 1), DEFAULT_ITERATIONS), 2)
