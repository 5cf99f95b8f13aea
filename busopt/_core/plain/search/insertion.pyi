import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.rows import Rows

class Inserter:
    def __init__(self, rows: Rows, prize: NDArray[np.float64], seed: int) -> None: ...
