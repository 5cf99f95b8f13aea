import numpy as np
from numpy.typing import NDArray

class Smoothing:
    error: float
    toll: float
    def __init__(self, services: int) -> None: ...
    def run(self, price: NDArray[np.float64], softness: float, sweeps: int) -> None: ...
