"""The three tables of an instance: frozen columns of equal length."""

from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Tags: TypeAlias = tuple[frozenset[str], ...]

#: Stands for "no limit" in a column of minutes.
UNLIMITED = 1_000_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    id: tuple[str, ...]

    def __post_init__(self) -> None:
        for column in self.columns().values():
            if isinstance(column, np.ndarray):
                column.flags.writeable = False

    def columns(self) -> dict[str, Any]:
        """The columns by name, in the form that `Instance` accepts."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __len__(self) -> int:
        return len(self.id)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(column, getattr(other, name))
            if isinstance(column, np.ndarray)
            else column == getattr(other, name)
            for name, column in self.columns().items()
        )

    def __hash__(self) -> int:
        return hash(self.id)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self.columns().values())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} rows>"


@dataclass(frozen=True, eq=False, repr=False)
class Services(Table):
    start: Ints
    end: Ints
    km: Floats
    passengers: Ints
    bus_needs: Tags
    driver_needs: Tags
    bus: tuple[str | None, ...]  # the id of the bus that the service is pinned to
    driver: tuple[str | None, ...]

    @property
    def duration(self) -> Ints:
        return self.end - self.start


@dataclass(frozen=True, eq=False, repr=False)
class Buses(Table):
    capacity: Ints
    cost_per_minute: Floats
    cost_per_km: Floats
    fixed_cost: Floats
    available_from: Ints
    available_until: Ints
    features: Tags


@dataclass(frozen=True, eq=False, repr=False)
class Drivers(Table):
    max_minutes: Ints
    base_minutes: Ints
    base_cost_per_minute: Floats
    overtime_cost_per_minute: Floats
    fixed_cost: Floats
    guaranteed_minutes: Ints
    max_spread: Ints
    available_from: Ints
    available_until: Ints
    skills: Tags


def numbered(size: int) -> tuple[str, ...]:
    """The ids of a table that was given none."""
    return tuple(map(str, range(1, size + 1)))


def positions(wanted: tuple[str | None, ...], table: Table) -> Ints:
    """The row of `table` that has each id, or -1."""
    index: dict[str | None, int] = {name: row for row, name in enumerate(table.id)}
    return np.array([index.get(name, -1) for name in wanted], dtype=np.int64)
