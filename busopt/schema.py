"""Every column and setting: its kind, its limits and its value when blank."""

from dataclasses import dataclass
from typing import Literal

from busopt.tables import UNLIMITED

MOST_ROWS = 1_000_000
LATEST_MINUTE = 1_000_000
MOST_PEOPLE = 1_000_000
MOST_KM = 1_000_000
MOST_MONEY = 1e12


@dataclass(frozen=True)
class Column:
    kind: Literal["id", "pin", "tags", "time", "minutes", "count", "km", "rate", "money"]
    most: float = 0
    #: What a blank cell means. A number column without this is required.
    blank: int | None = None
    #: What becomes of a fraction of a minute.
    rounding: Literal["down", "up", "nearest"] = "nearest"

    @property
    def is_number(self) -> bool:
        return self.kind not in ("id", "pin", "tags")

    @property
    def required(self) -> bool:
        return self.is_number and self.blank is None

    @property
    def is_ceiling(self) -> bool:
        """A larger value than `most` only says "no limit" more loudly."""
        return self.most == UNLIMITED


_RATE = Column("rate", MOST_MONEY)
_FIXED_COST = Column("money", MOST_MONEY, blank=0)
_WINDOW = {
    "available_from": Column("time", LATEST_MINUTE, blank=0, rounding="up"),
    "available_until": Column("time", UNLIMITED, blank=UNLIMITED, rounding="down"),
}

#: Services need only one of `end` and `duration`.
TABLES: dict[str, dict[str, Column]] = {
    "services": {
        "id": Column("id"),
        "start": Column("time", LATEST_MINUTE, rounding="down"),
        "end": Column("time", LATEST_MINUTE, rounding="up"),
        "duration": Column("minutes", LATEST_MINUTE),
        "km": Column("km", MOST_KM),
        "passengers": Column("count", MOST_PEOPLE),
        "bus_needs": Column("tags"),
        "driver_needs": Column("tags"),
        "bus": Column("pin"),
        "driver": Column("pin"),
    },
    "buses": {
        "id": Column("id"),
        "capacity": Column("count", MOST_PEOPLE),
        "cost_per_minute": _RATE,
        "cost_per_km": _RATE,
        "fixed_cost": _FIXED_COST,
        **_WINDOW,
        "features": Column("tags"),
    },
    "drivers": {
        "id": Column("id"),
        "max_minutes": Column("minutes", UNLIMITED, rounding="down"),
        "base_minutes": Column("minutes", UNLIMITED),
        "base_cost_per_minute": _RATE,
        "overtime_cost_per_minute": _RATE,
        "fixed_cost": _FIXED_COST,
        "guaranteed_minutes": Column("minutes", LATEST_MINUTE, blank=0),
        "max_spread": Column("minutes", UNLIMITED, blank=UNLIMITED, rounding="down"),
        **_WINDOW,
        "skills": Column("tags"),
    },
}

SETTINGS: dict[str, Column] = {
    "max_buses": Column("count", UNLIMITED, blank=UNLIMITED),
    "turnaround": Column("minutes", LATEST_MINUTE, blank=1, rounding="up"),
    "max_driving": Column("minutes", UNLIMITED, blank=UNLIMITED, rounding="down"),
    "min_break": Column("minutes", LATEST_MINUTE, blank=0, rounding="up"),
}
