import numpy as np
from numpy.typing import NDArray

class Relaxation:
    bound: float
    work: int
    def __init__(self, dual: NDArray[np.float64]) -> None: ...
