"""Checks on the numbers that callers pass as options."""

import math
import os
from numbers import Integral, Real

from busopt.common.cpu_quota import cpu_quota
from busopt.common.wording import brief
from busopt.errors import InputError


def whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {brief(value)}")


def number(name: str, value: object, most: float = math.inf) -> float:
    """A number from 0 to `most`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        amount = float(max(min(value, 10**300), -1) if isinstance(value, int) else value)
        if 0 <= amount <= most:
            return amount
    span = "that is not negative" if most == math.inf else f"from 0 to {most:,.0f}"
    raise InputError(f"{name} must be a number {span}, not {brief(value)}")


def cores() -> int:
    """The cores that this process may use. Part of one counts, or that time would go unused."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(seen or 1, cpu_quota()))
