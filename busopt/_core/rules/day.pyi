from collections.abc import Mapping
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.legs import LegTable
from busopt._core.rules.side import SideData

_Struct: TypeAlias = Mapping[str, Any]
TRIP: np.dtype[np.void]
PIECE: np.dtype[np.void]
CONTRACT: np.dtype[np.void]
DUTY_RULES: tuple[str, ...]

class Way(IntEnum):
    UNDECIDED = -1
    STRAIGHT_ON = 0
    RETURNS = 1

class DayData:
    def __init__(
        self,
        bus: SideData,
        driver: SideData,
        legs: LegTable,
        trips: NDArray[np.void],
        bus_depot: NDArray[np.int32],
        contracts: NDArray[np.void],
        settings: _Struct,
    ) -> None: ...
    def depot_runs(self, bus: int, wage: float) -> NDArray[np.float64]: ...
    def segment(self, s: int, piece: _Struct) -> _Struct: ...
    def join(self, a: _Struct, b: _Struct) -> _Struct: ...
    def close(self, work: _Struct, driver: int) -> _Struct: ...
    def usage(self, work: _Struct, driver: int, duals: float) -> _Struct | None: ...
    def dominates(self, a: _Struct, b: _Struct) -> bool: ...
