from busopt._core.duties import Duties
from busopt._core.smoothing import Smoothing

class SmoothDrivers(Smoothing):
    def __init__(self, duties: Duties) -> None: ...
