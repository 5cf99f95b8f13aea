import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.day import DayData

class CompletionBounds:
    work: int
    def __init__(
        self,
        day: DayData,
        pieces: NDArray[np.void],
        driver: int,
        longest: int,
        ticks: int,
        levels: int,
    ) -> None: ...
    def fill(self, dual: NDArray[np.float64]) -> None: ...
