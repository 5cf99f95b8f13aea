import numpy as np
from numpy.typing import NDArray

from busopt._core.duties.completion import CompletionBounds

class Labelling:
    least: float
    work: int
    def __init__(self, bounds: CompletionBounds, width: int) -> None: ...
    def run(self, first: int, stop: int, dual: NDArray[np.float64], cutoff: float) -> None: ...
    def best(
        self, each: int
    ) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.int32]]: ...
