import numpy as np
from numpy.typing import NDArray

from busopt._core.plain.rows import Rows

class Squeeze:
    work: int
    missing: int
    count: int
    def __init__(
        self,
        rows: Rows,
        offsets: NDArray[np.int32],
        options: NDArray[np.int32],
        skips: NDArray[np.int32],
        prize: NDArray[np.float64],
        share: float,
        seed: int,
    ) -> None: ...
    def owners(self) -> NDArray[np.int32]: ...
    def close(self) -> None: ...
    def run(self, work: int) -> None: ...
