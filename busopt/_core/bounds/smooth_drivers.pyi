from busopt._core.bounds.duties import Duties
from busopt._core.bounds.smoothing import Smoothing

class SmoothDrivers(Smoothing):
    def __init__(self, duties: Duties) -> None: ...
