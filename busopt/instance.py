"""One working day: its services, buses, drivers and settings, validated and frozen."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import islice
from typing import Any, TypeAlias

from busopt.common.wording import brief
from busopt.errors import MOST_PROBLEMS_SHOWN, InputError, InputWarning, raise_problems
from busopt.model.columns import SETTINGS, TABLES
from busopt.model.rules import breaches
from busopt.model.validation import Locate, Validator, python_place
from busopt.tables import Buses, Drivers, Services, positions

Columns: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """A day to plan.

    Each table is a mapping from column names to lists or arrays, such as a dict or a data frame.
    A scalar stands for the same value in every row. The values are copied.
    """

    services: Services
    buses: Buses
    drivers: Drivers
    max_buses: int | None
    turnaround: int
    max_driving: int | None
    min_break: int | None

    def __init__(
        self,
        services: Columns | Services,
        buses: Columns | Buses,
        drivers: Columns | Drivers,
        *,
        max_buses: int | None = None,
        turnaround: int = 1,
        max_driving: int | None = None,
        min_break: int | None = None,
    ) -> None:
        _fill(self, locals(), python_place)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with other tables or settings, validated afresh."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        if unknown := changes.keys() - given.keys():
            raise InputError(f"an instance has no {min(unknown)}; it has {', '.join(given)}")
        return Instance(**given | changes)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(getattr(self, table))} {table}" for table in TABLES)
        return f"<Instance: {sizes}>"


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}")


def build_instance(given: Mapping[str, Any], locate: Locate) -> Instance:
    """`Instance(**given)` for readers, whose errors name places in a file."""
    instance = object.__new__(Instance)
    _fill(instance, given, locate)
    return instance


def _fill(instance: Instance, given: Mapping[str, Any], locate: Locate) -> None:
    validator = Validator(locate)
    tables = {table: validator.table(table, given[table]) for table in TABLES}
    settings = {name: validator.setting(name, given.get(name)) for name in SETTINGS}
    raise_problems(validator.problems)
    for table, kind in (("services", Services), ("buses", Buses), ("drivers", Drivers)):
        object.__setattr__(instance, table, kind(**tables[table]))
    for name, value in settings.items():
        unset = name != "turnaround" and value == SETTINGS[name].blank
        object.__setattr__(instance, name, None if unset else value)
    raise_problems(list(islice(_pin_problems(instance, locate), MOST_PROBLEMS_SHOWN)))
    if validator.rounded:
        warnings.warn(
            f"{validator.rounded[0]}: time is in whole minutes, so fractions were rounded "
            "(starts down and ends up)",
            InputWarning,
            stacklevel=3,
        )


def _pin_problems(instance: Instance, locate: Locate) -> Iterator[str]:
    """The pins are a partial plan. More services never mend a broken rule, so it must be valid."""
    services = instance.services
    if not any(services.bus) and not any(services.driver):
        return
    pinned = {}
    for column, table in (("bus", "buses"), ("driver", "drivers")):
        pins = getattr(services, column)
        pinned[column] = positions(pins, getattr(instance, table))
        for row, name in enumerate(pins):
            if name is not None and pinned[column][row] < 0:
                yield (
                    f"{locate('services', row, column)}: no {column} in "
                    f"{locate(table, None, None)} has the id {brief(name)}"
                )
    for breach in breaches(instance, pinned["bus"], pinned["driver"]):
        column = "bus" if breach.table == "buses" else "driver"
        places = [locate("services", row, column) for row in breach.services or (None,)]
        if breach.resource >= 0 and breach.rule != "clash":
            places.append(locate(breach.table, breach.resource, None))
        yield f"{' and '.join(places)}: the pins cannot be kept: {breach.message}"
