import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.exact.volume import Relaxation

class Partition(Relaxation):
    ceiling: float
    rows: NDArray[np.int32]
    def __init__(
        self,
        columns: tuple[
            NDArray[np.int32], NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]
        ],
        count: NDArray[np.int32],
        max_used: int,
        dual: NDArray[np.float64],
        ceiling: float,
    ) -> None: ...
    def run(self, work: int) -> bool: ...
