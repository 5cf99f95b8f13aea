from busopt.tables import Floats

class Relaxation:
    bound: float
    work: int
    def __init__(self, dual: Floats) -> None: ...
