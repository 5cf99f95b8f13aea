"""What passes between the ILP and its child processes."""

from dataclasses import dataclass

from busopt.problem.sides import Owners, Problem


@dataclass(frozen=True)
class Task:
    problem: Problem
    #: A full, valid plan to start from.
    start: Owners | None
    seconds: float
    #: The most branch-and-bound nodes.
    nodes: int | None = None
    #: As a fraction of the side's cost.
    gap: float = 0.0
    seed: int = 0


@dataclass(frozen=True)
class News:
    owners: Owners | None = None
    bound: float = 0.0
    infeasible: bool = False
    #: Why the solver gave up.
    failure: str | None = None
