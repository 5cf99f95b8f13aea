from busopt._core.blocks.paths import ShortestPaths
from busopt._core.blocks.sparse import SparseNetwork
from busopt.tables import Floats, Int32s

class Sparsifier:
    network: SparseNetwork
    def __init__(
        self,
        paths: ShortestPaths,
        limits: tuple[float, int, int],
        known: tuple[Int32s, ...],
        earlier: SparseNetwork,
        least: float,
    ) -> None: ...
    def backward(self, begin: int, stop: int, dual: Floats) -> None: ...
