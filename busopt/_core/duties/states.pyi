from busopt._core.rules.day import DayData
from busopt.tables import Floats, Int32s

class StateSpace:
    def __init__(
        self,
        day: DayData,
        driver: int,
        limits: tuple[int, int, int],
        resolution: tuple[int, int, int],
        at_once: bool,
    ) -> None: ...
    def serve(self, drivers: Int32s, surcharges: Floats) -> None: ...
    @property
    def entries(self) -> int: ...
