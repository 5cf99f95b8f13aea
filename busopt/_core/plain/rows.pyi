from busopt._core.rules.side import SideData
from busopt.tables import Int32s

class Rows:
    cost: float
    excess: int
    used: int
    def __init__(self, side: SideData, owners: Int32s, allow_excess: bool = False) -> None: ...
    def owners(self) -> Int32s: ...
    def kept_owners(self) -> Int32s: ...
