import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.side import Side

class Negotiation:
    disputes: int
    work: int
    def __init__(
        self,
        side: Side,
        services: NDArray[np.int32],
        offsets: NDArray[np.int32],
        price: NDArray[np.float64],
        toll: float,
        friction: float,
        seed: int,
    ) -> None: ...
    def run(self, rounds: int, step: float, growth: float, creep: float) -> None: ...
    def owners(self) -> NDArray[np.int32]: ...
