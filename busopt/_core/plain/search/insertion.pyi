from busopt._core.plain.rows import Rows
from busopt.tables import Floats

class Inserter:
    def __init__(self, rows: Rows, prize: Floats, seed: int) -> None: ...
