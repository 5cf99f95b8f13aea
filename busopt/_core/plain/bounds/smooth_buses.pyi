import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.bounds.network import Fleet, Network
from busopt._core.plain.bounds.smoothing import SmoothedDual

class SmoothBuses(SmoothedDual):
    def __init__(
        self, network: Network, fleet: Fleet, count: NDArray[np.int64], stride: int = 1
    ) -> None: ...
    def quote(self, dual: NDArray[np.float64]) -> None: ...
