from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.day import Day

LANES: int

class Paths:
    shortlist: NDArray[np.int32] | None
    wide: bool
    profits: NDArray[np.float64]
    def __init__(
        self,
        day: Day,
        buses: NDArray[np.int32],
        lines: Sequence[NDArray[np.int32]],
        costs: NDArray[np.float64],
        wage: float,
    ) -> None: ...
    def forward(
        self, begin: int, stop: int, price: NDArray[np.float64], entry: NDArray[np.float64]
    ) -> None: ...
    def backward(self, begin: int, stop: int, price: NDArray[np.float64], level: bool) -> None: ...
