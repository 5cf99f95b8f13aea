import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.day import DayData

def cheapest_links(
    day_: DayData,
    begin: int,
    stop: int,
    rates: tuple[float, float, float],
    ceiling: NDArray[np.float64],
    credit: NDArray[np.float64],
    heads: NDArray[np.int32],
    scores: NDArray[np.float64],
) -> None: ...
