from numpy.typing import ArrayLike

from busopt.tables import Bytes, Floats, Ints

IMPOSSIBLE: int

class LegTable:
    size: int
    tabulated: bool
    longest: int
    def __init__(
        self,
        relief: Bytes,
        lat: Floats,
        lon: Floats,
        listed: Ints,
        listed_minutes: Ints,
        listed_km: Floats,
        speed: float,
        detour: float,
        longest: int,
        tabulate: bool,
    ) -> None: ...
    def between(self, origins: ArrayLike, destinations: ArrayLike) -> tuple[Ints, Floats]: ...
