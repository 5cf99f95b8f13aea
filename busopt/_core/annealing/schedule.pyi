from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.day import DayData

class Schedule:
    cost: float
    excess: int
    work: int
    most_buses: int
    def __init__(
        self,
        day: DayData,
        kinds: Sequence[tuple[NDArray[np.int32], NDArray[np.int32], int]],
        plan: NDArray[np.int32],
        staffed: bool,
        wage: float,
        tidying: float,
    ) -> None: ...
    def plan(self) -> NDArray[np.int32]: ...
    def kept_plan(self) -> NDArray[np.int32]: ...
    def pieces(self) -> NDArray[np.void]: ...
    def duty_costs(self) -> NDArray[np.float64]: ...
    def block_costs(
        self, services: NDArray[np.int32], sizes: NDArray[np.int32], buses: NDArray[np.int32]
    ) -> NDArray[np.float64]: ...
