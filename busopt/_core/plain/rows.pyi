import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.side import SideData

class Rows:
    cost: float
    excess: int
    used: int
    def __init__(
        self, side: SideData, owners: NDArray[np.int32], allow_excess: bool = False
    ) -> None: ...
    def owners(self) -> NDArray[np.int32]: ...
    def kept_owners(self) -> NDArray[np.int32]: ...
