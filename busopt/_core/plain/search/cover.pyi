import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.rows import Rows

class Cover:
    fewest: int
    best: float
    work: int
    def __init__(
        self,
        sides: list[Rows],
        prize: NDArray[np.float64],
        seed: int,
        weight: NDArray[np.int64] | None = None,
    ) -> None: ...
    def run(self, work: int, bump: float, daring: float, temperature: float, goal: int) -> None: ...
