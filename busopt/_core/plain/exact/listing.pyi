import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.bounds.network import Network

class Listing:
    size: int
    work: int
    def __init__(
        self, network: Network, dual: NDArray[np.float64], longest: int, room: int
    ) -> None: ...
    def columns(
        self,
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]: ...
    def least(self, r: int) -> float: ...
    def add(self, r: int, kind: int, most: float) -> bool: ...
