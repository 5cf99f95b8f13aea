from busopt.tables import Floats, Int32s, Ints

def sweep(
    cost: Floats,
    ends: Ints,
    rows: Int32s,
    count: Floats,
    dual: Floats,
    smoothing: float,
    pull: float,
    sweeps: int,
) -> tuple[Floats, float]: ...
