from busopt._core.rules.day import DayData
from busopt.tables import Floats, Int32s

def cheapest_links(
    day_: DayData,
    begin: int,
    stop: int,
    rates: tuple[float, float, float, float],
    depot: int,
    ceiling: Floats,
    credit: Floats,
    heads: Int32s,
    scores: Floats,
) -> None: ...
