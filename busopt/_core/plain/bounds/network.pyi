import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.side import SideData

class Network:
    last: int
    def __init__(self, side: SideData) -> None: ...

class Fleet:
    def __init__(self, side: SideData, resource: NDArray[np.int32]) -> None: ...
