import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.side import SideData

class Negotiation:
    disputes: int
    work: int
    def __init__(
        self,
        side: SideData,
        services: NDArray[np.int32],
        offsets: NDArray[np.int32],
        dual: NDArray[np.float64],
        fleet_dual: float,
        friction: float,
        seed: int,
    ) -> None: ...
    def run(self, rounds: int, step: float, growth: float, creep: float) -> None: ...
    def owners(self) -> NDArray[np.int32]: ...
