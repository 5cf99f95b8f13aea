import numpy as np

from busopt.tables import Bytes, Structs

SERVICE: np.dtype[np.void]
RESOURCE: np.dtype[np.void]

class SideData:
    def __init__(
        self,
        services: Structs,
        resources: Structs,
        suits: Bytes,
        max_used: int,
        max_driving: int,
        min_break: int,
        change_cost: float,
        picky: Bytes,
        timed: bool,
    ) -> None: ...
