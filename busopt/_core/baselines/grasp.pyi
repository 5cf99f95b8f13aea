import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.side import SideData

class GraspSearch:
    def __init__(
        self,
        buses: SideData,
        drivers: SideData,
        order: NDArray[np.int32],
        alpha: float | None,
        local_search: str,
        seed: int = 0,
        first: int = 0,
        stride: int = 1,
        stop: int = 1,
    ) -> None: ...
    @property
    def completed(self) -> int: ...
    @property
    def done(self) -> bool: ...
    def restart(self, first: int = 0) -> None: ...
    def run(self, seconds: float) -> None: ...
    def sweep(self) -> None: ...
    def score(self) -> tuple[int, float, int, float]: ...
    def owners(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
