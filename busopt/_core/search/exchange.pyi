from busopt._core.rows import Rows

class Exchange:
    def __init__(self, rows: Rows) -> None: ...
