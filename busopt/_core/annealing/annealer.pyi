import numpy as np
from numpy.typing import NDArray

from busopt._core.annealing.schedule import Schedule

class Annealer:
    prize: NDArray[np.float64] | None
    bump: float
    penalty: float
    least_penalty: float
    tolerance: float
    bus_share: float
    duty_saving: float
    smoothing: float
    violated: bool
    fewest: int
    accepted: int
    best: float
    def __init__(
        self, plan: Schedule, followers: NDArray[np.int32], seed: int, weight: NDArray[np.int64]
    ) -> None: ...
    def run(self, work: int, hot: float, cold: float, goal: float) -> None: ...
