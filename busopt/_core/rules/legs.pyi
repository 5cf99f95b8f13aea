import numpy as np
from numpy.typing import ArrayLike, NDArray

IMPOSSIBLE: int

class LegTable:
    size: int
    tabulated: bool
    longest: int
    def __init__(
        self,
        relief: NDArray[np.uint8],
        lat: NDArray[np.float64],
        lon: NDArray[np.float64],
        listed: NDArray[np.int64],
        listed_minutes: NDArray[np.int64],
        listed_km: NDArray[np.float64],
        speed: float,
        detour: float,
        longest: int,
        tabulate: bool,
    ) -> None: ...
    def between(
        self, origins: ArrayLike, destinations: ArrayLike
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
