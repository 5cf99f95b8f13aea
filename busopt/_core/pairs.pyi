import numpy as np
from numpy.typing import NDArray

from busopt._core.side import Side

def pair_costs(side: Side) -> NDArray[np.float64]: ...
def least_row_cost(side: Side, r: int) -> float: ...
