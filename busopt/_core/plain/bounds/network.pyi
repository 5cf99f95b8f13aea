import numpy as np
from numpy.typing import NDArray

from busopt._core.rules.side import Side

class Network:
    last: int
    def __init__(self, side: Side) -> None: ...

class Fleet:
    def __init__(self, side: Side, resource: NDArray[np.int32]) -> None: ...
