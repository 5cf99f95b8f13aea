from busopt._core.plain.bounds.duties import Duties
from busopt._core.plain.bounds.smoothing import Smoothing

class SmoothDrivers(Smoothing):
    def __init__(self, duties: Duties) -> None: ...
