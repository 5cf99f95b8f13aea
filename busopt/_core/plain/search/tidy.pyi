from busopt._core.plain.rows import Rows

class Tidier:
    changes: int
    work: int
    def __init__(self, bus: Rows, driver: Rows, seed: int) -> None: ...
    def run(self, work: int) -> None: ...
