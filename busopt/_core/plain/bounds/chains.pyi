import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.bounds.network import Fleet, Network

BLOCK: int

class Shortlist:
    buses: NDArray[np.int32]
    def __init__(
        self,
        services: int,
        length: int,
        members: NDArray[np.int32],
        offsets: NDArray[np.int32],
        noise: float,
        most: float,
        seed: int,
    ) -> None: ...

class Chains:
    def __init__(self, network: Network, fleet: Fleet) -> None: ...
    def evaluate(
        self,
        dual: NDArray[np.float64],
        first: int,
        margin: float,
        profit: NDArray[np.float64],
        shortlist: Shortlist | None = None,
        fleet_dual: float = 0,
    ) -> int: ...
