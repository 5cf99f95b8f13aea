import numpy as np
from numpy.typing import NDArray

from busopt._core.blocks.sparse import Sparse

class Balance:
    price: NDArray[np.float64]
    toll: NDArray[np.float64]
    error: float
    unrest: float
    def __init__(
        self,
        network: Sparse,
        fleet: tuple[NDArray[np.float64], NDArray[np.float64], int],
        price: NDArray[np.float64],
        softness: float,
        pull: float,
    ) -> None: ...
    def run(self, sweeps: int, momentum: float) -> None: ...
    def finish(self) -> None: ...
