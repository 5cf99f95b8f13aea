from busopt._core.rules.day import DayData
from busopt.tables import Floats, Structs

class CompletionBounds:
    work: int
    def __init__(
        self, day: DayData, pieces: Structs, driver: int, longest: int, ticks: int, levels: int
    ) -> None: ...
    def fill(self, dual: Floats) -> None: ...
