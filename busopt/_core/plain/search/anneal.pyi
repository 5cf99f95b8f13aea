import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.rows import Rows

class ExchangeAnnealer:
    knees: NDArray[np.int32]
    bulge: float
    thrift: float
    penalty: float
    least_penalty: float
    smoothing: float
    tolerance: float
    violated: bool
    partners: NDArray[np.int32] | None
    best: float
    work: int
    def __init__(self, rows: Rows, by_subsets: bool, seed: int) -> None: ...
    def watch(self, minute_dual: float, par: NDArray[np.float64]) -> None: ...
    def run(self, work: int, hot: float, cold: float, goal: float) -> None: ...
