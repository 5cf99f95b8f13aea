import numpy as np
from numpy.typing import NDArray

from busopt._core.duties.completion import Prospects

class Labelling:
    ceiling: float
    work: int
    def __init__(self, prospects: Prospects, width: int) -> None: ...
    def run(self, first: int, stop: int, price: NDArray[np.float64], floor: float) -> None: ...
    def best(
        self, each: int
    ) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.int32]]: ...
