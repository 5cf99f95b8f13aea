"""The default method."""

from dataclasses import dataclass
from typing import ClassVar

from busopt.methods.base import Job, Method, Outcome


@dataclass(frozen=True)
class Auto(Method):
    name: ClassVar[str] = "auto"

    def _search(self, job: Job) -> Outcome:
        from busopt.methods.greedy import Greedy

        return Greedy()._search(job)
