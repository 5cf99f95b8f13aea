from busopt._core.annealing.schedule import Schedule
from busopt.tables import Int32s, Structs

STAGES: tuple[str, ...]

class Inspector:
    def __init__(self, plan: Schedule, bare: bool, adding: bool = False) -> None: ...
    def examine(self, services: Int32s, most_work: int) -> Structs: ...
