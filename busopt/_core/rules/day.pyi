import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.legs import Atlas
from busopt._core.rules.side import Side

TRIP: np.dtype[np.void]

class Day:
    def __init__(
        self,
        bus: Side,
        driver: Side,
        atlas: Atlas,
        trips: NDArray[np.void],
        bus_depot: NDArray[np.int32],
        driver_depot: NDArray[np.int32],
        max_unpaid: NDArray[np.int32],
        turnaround: int,
        min_break: int,
        sign_on: int,
        sign_off: int,
        bus_change_cost: float,
    ) -> None: ...
