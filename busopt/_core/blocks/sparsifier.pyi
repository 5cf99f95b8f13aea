import numpy as np
from numpy.typing import NDArray

from busopt._core.blocks.paths import ShortestPaths
from busopt._core.blocks.sparse import SparseNetwork

class Sparsifier:
    network: SparseNetwork
    def __init__(
        self,
        paths: ShortestPaths,
        limits: tuple[float, int, int],
        known: tuple[NDArray[np.int32], ...],
        earlier: SparseNetwork,
        least: float,
    ) -> None: ...
    def backward(self, begin: int, stop: int, dual: NDArray[np.float64]) -> None: ...
