import numpy as np
from numpy.typing import NDArray

def sweep(
    cost: NDArray[np.float64],
    ends: NDArray[np.int64],
    rows: NDArray[np.int32],
    count: NDArray[np.float64],
    dual: NDArray[np.float64],
    smoothing: float,
    pull: float,
    sweeps: int,
) -> tuple[NDArray[np.float64], float]: ...
