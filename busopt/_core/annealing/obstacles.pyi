import numpy as np
from numpy.typing import NDArray

from busopt._core.annealing.schedule import Schedule

STAGES: tuple[str, ...]

class Inspector:
    def __init__(self, plan: Schedule, bare: bool) -> None: ...
    def examine(self, services: NDArray[np.int32], most_work: int) -> NDArray[np.void]: ...
