"""Takes the columns out of a data frame, without importing its library."""

from typing import Any

import numpy as np

from busopt.model.columns import COLUMNS, MAP_TABLES
from busopt.tables import Columns


def columns_of(table: str, given: Any) -> dict[Any, Any] | None:
    """From a mapping, or a pandas, polars or Arrow table. None if `given` is no such thing."""
    if isinstance(given, Columns):
        return given.columns()
    if hasattr(type(given), "get_columns"):
        return {series.name: series.to_list() for series in given.get_columns()}
    if hasattr(type(given), "to_pydict"):
        return dict(given.to_pydict())
    if not hasattr(given, "keys"):
        return None
    columns = dict(given)
    return _from_index(table, given.index, columns) | columns if hasattr(given, "iloc") else columns


def _from_index(table: str, index: Any, columns: dict[Any, Any]) -> dict[Any, Any]:
    """An index of bare numbers is only what sorting or filtering left behind."""
    named = {
        name: index.get_level_values(name)
        for name in index.names
        if name in {**MAP_TABLES, **COLUMNS}[table] and name != "date"
    }
    if named or "id" in columns or table == "travel" or index.nlevels > 1 or not len(columns):
        return named
    if not hasattr(next(iter(columns.values())), "iloc"):
        return {}  # one row of a frame: its index holds the names of the columns
    text = len(index) and all(isinstance(name, str) for name in index)
    return {"id": index} if (index.name is not None or text) and index.is_unique else {}


def loses_its_numbers(given: Any) -> bool:
    """A frame whose rows will be numbered 1, 2, ..., although its index has other numbers."""
    if not hasattr(given, "iloc") or "id" in (columns_of("buses", given) or ("id",)):
        return False
    return list(given.index) not in (list(range(len(given))), list(range(1, len(given) + 1)))


def is_blank(value: object) -> bool:
    if isinstance(value, str):
        return not value
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")
