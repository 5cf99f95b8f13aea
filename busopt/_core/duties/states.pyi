from busopt._core.rules.day import DayData

class StateSpace:
    def __init__(
        self,
        day: DayData,
        driver: int,
        limits: tuple[int, int],
        resolution: tuple[int, int],
        at_once: bool,
    ) -> None: ...
    @property
    def entries(self) -> int: ...
