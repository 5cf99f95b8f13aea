import numpy as np
from numpy.typing import NDArray

SERVICE: np.dtype[np.void]
RESOURCE: np.dtype[np.void]

class SideData:
    def __init__(
        self,
        services: NDArray[np.void],
        resources: NDArray[np.void],
        suits: NDArray[np.uint8],
        max_used: int,
        max_driving: int,
        min_break: int,
        change_cost: float,
        picky: NDArray[np.uint8],
        timed: bool,
    ) -> None: ...
