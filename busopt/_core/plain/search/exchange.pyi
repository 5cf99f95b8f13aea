from busopt._core.plain.rows import Rows

class Exchange:
    def __init__(self, rows: Rows) -> None: ...
