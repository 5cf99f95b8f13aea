from busopt._core.plain.bounds.duties import Duties
from busopt._core.plain.bounds.smoothing import SmoothedDual

class SmoothDrivers(SmoothedDual):
    def __init__(self, duties: Duties) -> None: ...
