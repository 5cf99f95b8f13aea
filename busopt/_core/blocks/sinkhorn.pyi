from busopt._core.blocks.sparse import SparseNetwork
from busopt.tables import Floats

class Sinkhorn:
    dual: Floats
    fleet_dual: Floats
    error: float
    unrest: float
    def __init__(
        self,
        network: SparseNetwork,
        fleet: tuple[Floats, Floats, int],
        dual: Floats,
        smoothing: float,
        pull: float,
    ) -> None: ...
    def run(self, sweeps: int, momentum: float) -> None: ...
    def finish(self) -> None: ...
