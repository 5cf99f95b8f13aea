import numpy as np
from numpy.typing import NDArray

from busopt._core.blocks.sparse import SparseNetwork

class Sinkhorn:
    dual: NDArray[np.float64]
    fleet_dual: NDArray[np.float64]
    error: float
    unrest: float
    def __init__(
        self,
        network: SparseNetwork,
        fleet: tuple[NDArray[np.float64], NDArray[np.float64], int],
        dual: NDArray[np.float64],
        smoothing: float,
        pull: float,
    ) -> None: ...
    def run(self, sweeps: int, momentum: float) -> None: ...
    def finish(self) -> None: ...
