"""The exact method: the report's integer linear programme, corrected, on CBC."""

from dataclasses import dataclass
from typing import ClassVar

from busopt.methods.base import Job, Method, Outcome


@dataclass(frozen=True)
class Ilp(Method):
    """Solves buses and drivers apart, in child processes. With no time limit it takes at most
    a minute; `iterations` limits the branch-and-bound nodes of each side."""

    name: ClassVar[str] = "ilp"

    def _search(self, job: Job) -> Outcome:
        from busopt.methods.ilp.supervisor import supervise

        return supervise(job)
