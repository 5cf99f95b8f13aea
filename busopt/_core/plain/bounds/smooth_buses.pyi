from busopt._core.plain.bounds.network import Fleet, Network
from busopt._core.plain.bounds.smoothing import SmoothedDual
from busopt.tables import Floats, Ints

class SmoothBuses(SmoothedDual):
    def __init__(self, network: Network, fleet: Fleet, count: Ints, stride: int = 1) -> None: ...
    def quote(self, dual: Floats) -> None: ...
