import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.bounds.network import Fleet, Network

class Dispatch:
    work: int
    charge: float
    def __init__(
        self,
        network: Network,
        fleet: Fleet,
        lane_of: NDArray[np.int32],
        dual: NDArray[np.float64],
        fleet_dual: float,
        smoothing: float,
    ) -> None: ...
    def owners(self) -> NDArray[np.int32]: ...
    def run(self, work: int) -> bool: ...
