import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.day import Day

class Prospects:
    work: int
    def __init__(
        self,
        day: Day,
        pieces: NDArray[np.void],
        driver: int,
        longest: int,
        ticks: int,
        levels: int,
    ) -> None: ...
    def fill(self, price: NDArray[np.float64]) -> None: ...
