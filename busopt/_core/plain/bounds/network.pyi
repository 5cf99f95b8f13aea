from busopt._core.rules.side import SideData
from busopt.tables import Int32s

class Network:
    last: int
    def __init__(self, side: SideData) -> None: ...

class Fleet:
    def __init__(self, side: SideData, resource: Int32s) -> None: ...
