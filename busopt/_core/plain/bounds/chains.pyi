from busopt._core.plain.bounds.network import Fleet, Network
from busopt.tables import Floats, Int32s

BLOCK: int

class Shortlist:
    buses: Int32s
    def __init__(
        self,
        services: int,
        length: int,
        members: Int32s,
        offsets: Int32s,
        noise: float,
        most: float,
        seed: int,
    ) -> None: ...

class Chains:
    def __init__(self, network: Network, fleet: Fleet) -> None: ...
    def evaluate(
        self,
        dual: Floats,
        first: int,
        margin: float,
        profit: Floats,
        shortlist: Shortlist | None = None,
        fleet_dual: float = 0,
    ) -> int: ...
