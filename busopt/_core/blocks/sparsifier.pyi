import numpy as np
from numpy.typing import NDArray

from busopt._core.blocks.paths import Paths
from busopt._core.blocks.sparse import Sparse

class Choice:
    network: Sparse
    def __init__(
        self,
        paths: Paths,
        limits: tuple[float, int, int],
        known: tuple[NDArray[np.int32], ...],
        earlier: Sparse,
        least: float,
    ) -> None: ...
    def backward(self, begin: int, stop: int, price: NDArray[np.float64]) -> None: ...
