from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.day import DayData

TYPES: int

class ShortestPaths:
    shortlist: NDArray[np.int32] | None
    wide: bool
    reduced_costs: NDArray[np.float64]
    def __init__(
        self,
        day: DayData,
        buses: NDArray[np.int32],
        timelines: Sequence[NDArray[np.int32]],
        costs: NDArray[np.float64],
        wage: float,
    ) -> None: ...
    def forward(
        self, begin: int, stop: int, dual: NDArray[np.float64], entry: NDArray[np.float64]
    ) -> None: ...
    def backward(self, begin: int, stop: int, dual: NDArray[np.float64], level: bool) -> None: ...
