"""Which bus and which driver take each service."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from busopt.errors import InputError
from busopt.instance import Instance
from busopt.model.columns import MOST_ROWS
from busopt.tables import Bools, Ints, positions


class Assignment(NamedTuple):
    """A line of a plan, by id, so that it keeps its meaning when the tables change."""

    service: str
    bus: str | None
    driver: str | None


@dataclass(frozen=True, init=False, eq=False)
class Plan:
    """Row indexes into the buses and the drivers, one entry a service; -1 if uncovered."""

    bus: Ints
    driver: Ints

    def __init__(self, bus: ArrayLike, driver: ArrayLike) -> None:
        object.__setattr__(self, "bus", _indexes("bus", bus))
        object.__setattr__(self, "driver", _indexes("driver", driver))
        if len(self.bus) != len(self.driver):
            raise InputError(
                f"plan.bus has {len(self.bus)} entries, but plan.driver has {len(self.driver)}"
            )

    @property
    def covered(self) -> Bools:
        return (self.bus >= 0) & (self.driver >= 0)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Plan)
            and np.array_equal(self.bus, other.bus)
            and np.array_equal(self.driver, other.driver)
        )

    def __hash__(self) -> int:
        return hash((self.bus.tobytes(), self.driver.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, (self.bus, self.driver)


def _indexes(name: str, values: ArrayLike) -> Ints:
    wrong = InputError(f"plan.{name} must be a list of row indexes, with -1 for none")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise wrong from None
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise wrong
    numbers = array.astype(np.float64)
    if not np.all((numbers >= -1) & (numbers < MOST_ROWS) & (numbers == np.floor(numbers))):
        raise wrong
    indexes = numbers.astype(np.int64)
    indexes.flags.writeable = False
    return indexes


def require_fit(instance: Instance, plan: Plan) -> None:
    """Raise `InputError` unless `plan` is a plan for the rows of `instance`."""
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, not {type(plan).__name__}")
    if len(plan.bus) != len(instance.services):
        raise InputError(
            f"the plan has {len(plan.bus)} entries for {len(instance.services)} services"
        )
    for name, table in (("bus", instance.buses), ("driver", instance.drivers)):
        beyond = np.flatnonzero(getattr(plan, name) >= len(table))
        if len(beyond):
            raise InputError(
                f"plan.{name}[{beyond[0]}] is {getattr(plan, name)[beyond[0]]}, "
                f"but that table has {len(table)} rows"
            )


def to_assignments(instance: Instance, plan: Plan) -> tuple[Assignment, ...]:
    """The services that have a bus or a driver, in the instance's order."""
    buses, drivers = (*instance.buses.id, None), (*instance.drivers.id, None)
    rows = zip(instance.services.id, plan.bus.tolist(), plan.driver.tolist(), strict=True)
    return tuple(Assignment(s, buses[b], drivers[d]) for s, b, d in rows if b >= 0 or d >= 0)


def from_assignments(instance: Instance, assignments: Iterable[Assignment]) -> Plan:
    """Match by id. Whatever `instance` does not have is left out."""
    by_service = {line.service: line for line in assignments}
    nothing = Assignment("", None, None)
    lines = [by_service.get(service, nothing) for service in instance.services.id]
    return Plan(
        positions(tuple(line.bus for line in lines), instance.buses),
        positions(tuple(line.driver for line in lines), instance.drivers),
    )
