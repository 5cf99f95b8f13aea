from typing import TypeAlias

from busopt._core.annealing.schedule import Schedule
from busopt.tables import Int32s

_Arrivals: TypeAlias = tuple[Int32s, Int32s, Int32s]

def give_buses(
    plan: Schedule, services: Int32s, scale: float, arrivals: _Arrivals | None
) -> None: ...
def give_drivers(
    plan: Schedule, services: Int32s, scale: float, arrivals: _Arrivals | None
) -> None: ...
def add_whole(plan: Schedule, services: Int32s, scale: float) -> None: ...
def shed(plan: Schedule, keep_buses: bool) -> None: ...
