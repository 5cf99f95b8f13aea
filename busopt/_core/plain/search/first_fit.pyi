import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.side import SideData

class FirstFit:
    def __init__(
        self, side: SideData, order: NDArray[np.int32], quota: NDArray[np.int32] | None = None
    ) -> None: ...
    def run(self) -> NDArray[np.int32]: ...
