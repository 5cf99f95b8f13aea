import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.bounds.network import Network

FRAME: np.dtype[np.void]

class Duties:
    def __init__(
        self,
        network: Network,
        frames: NDArray[np.void],
        resource: NDArray[np.int32],
        count: NDArray[np.int32],
        longest: NDArray[np.int32],
    ) -> None: ...
    def profits(self, dual: NDArray[np.float64]) -> NDArray[np.float64]: ...
