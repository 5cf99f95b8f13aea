from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from busopt._core.annealing.schedule import Schedule

_Arrivals: TypeAlias = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]

def give_buses(
    plan: Schedule, services: NDArray[np.int32], scale: float, arrivals: _Arrivals | None
) -> None: ...
def give_drivers(
    plan: Schedule, services: NDArray[np.int32], scale: float, arrivals: _Arrivals | None
) -> None: ...
def add_whole(plan: Schedule, services: NDArray[np.int32], scale: float) -> None: ...
def shed(plan: Schedule, keep_buses: bool) -> None: ...
