"""What a peer is given, and what it gives back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias


@dataclass(frozen=True)
class Settings:
    seconds: float
    threads: int = 1
    seed: int = 0
    #: A plan of this cost ends the run.
    goal: float = -math.inf


class Found(NamedTuple):
    """A plan that covers every service."""

    seconds: float
    cost: float
    buses: int
    fixed_cost: float


#: Runs a loaded model. It is given a clock and a place for its plans, and returns its bound.
Solve: TypeAlias = Callable[[Callable[[], float], Callable[[Found], None]], float | None]
