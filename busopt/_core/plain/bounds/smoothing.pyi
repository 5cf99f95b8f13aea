from busopt.tables import Floats

class SmoothedDual:
    error: float
    fleet_dual: float
    def __init__(self, services: int) -> None: ...
    def run(self, dual: Floats, smoothing: float, sweeps: int) -> None: ...
