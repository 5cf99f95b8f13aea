from collections.abc import Sequence

from busopt._core.rules.day import DayData
from busopt.tables import Floats, Int32s

TYPES: int

class ShortestPaths:
    shortlist: Int32s | None
    wide: bool
    reduced_costs: Floats
    def __init__(
        self, day: DayData, buses: Int32s, timelines: Sequence[Int32s], costs: Floats, wage: float
    ) -> None: ...
    def forward(self, begin: int, stop: int, dual: Floats, entry: Floats) -> None: ...
    def backward(self, begin: int, stop: int, dual: Floats, level: bool) -> None: ...
