from busopt._core.plain.rows import Rows
from busopt.tables import Floats, Int32s

class ExchangeAnnealer:
    knees: Int32s
    bulge: float
    thrift: float
    penalty: float
    least_penalty: float
    smoothing: float
    tolerance: float
    violated: bool
    partners: Int32s | None
    best: float
    work: int
    def __init__(self, rows: Rows, by_subsets: bool, seed: int) -> None: ...
    def watch(self, minute_dual: float, par: Floats) -> None: ...
    def run(self, work: int, hot: float, cold: float, goal: float) -> None: ...
