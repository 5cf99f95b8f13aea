import numpy as np
from numpy.typing import NDArray

class SmoothedDual:
    error: float
    fleet_dual: float
    def __init__(self, services: int) -> None: ...
    def run(self, dual: NDArray[np.float64], smoothing: float, sweeps: int) -> None: ...
