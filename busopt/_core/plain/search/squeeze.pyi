from busopt._core.plain.rows import Rows
from busopt.tables import Floats, Int32s

class Squeeze:
    work: int
    missing: int
    count: int
    def __init__(
        self,
        rows: Rows,
        offsets: Int32s,
        options: Int32s,
        skips: Int32s,
        prize: Floats,
        share: float,
        seed: int,
    ) -> None: ...
    def owners(self) -> Int32s: ...
    def close(self) -> None: ...
    def run(self, work: int) -> None: ...
