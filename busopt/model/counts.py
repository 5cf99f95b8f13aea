"""A row with a `count` stands for that many."""

from collections import Counter
from typing import Any

import numpy as np

from busopt.common.wording import brief
from busopt.errors import InputError
from busopt.model.columns import MOST_ROWS
from busopt.model.validation import Locate
from busopt.tables import Ints

#: In all the ids that counts make in a table, since one long id may be repeated a million times.
_MOST_CHARACTERS = 50_000_000


def expand(table: str, typed: dict[str, Any], locate: Locate) -> tuple[dict[str, Any], Ints]:
    """The columns with a row for each, and the row that each came from."""
    count = typed.pop("count")
    if (count < 0).all():
        return typed, np.arange(len(count))
    if (total := int(np.abs(count).sum())) > MOST_ROWS:
        place = locate(table, None, "count")
        raise InputError(
            f"{place}: adds up to {total:,}, over the limit of {MOST_ROWS:,} rows; lower it"
        )
    lengths = np.fromiter(map(len, typed["id"]), np.int64) * np.maximum(count, 0)
    if lengths.sum() > _MOST_CHARACTERS:
        raise InputError(
            f"{locate(table, int(lengths.argmax()), 'id')}: with count, the ids would be over the "
            f"limit of {_MOST_CHARACTERS:,} characters in all; shorten them"
        )
    origin = np.repeat(np.arange(len(count)), np.abs(count))
    rows = origin.tolist()

    def repeated(values: Any) -> Any:
        if isinstance(values, np.ndarray):
            return values[origin]
        return tuple(map(values.__getitem__, rows))

    columns = {name: repeated(values) for name, values in typed.items() if name != "_labels"}
    if "_labels" in typed:
        columns["_labels"] = tuple((name, repeated(values)) for name, values in typed["_labels"])
    ids = columns["id"] = tuple(
        f"{name}-{number + 1}" if many >= 0 else name
        for name, many in zip(typed["id"], count.tolist(), strict=True)
        for number in range(abs(many))
    )
    if len(set(ids)) < len(ids):
        name = Counter(ids).most_common(1)[0][0]
        place = locate(table, rows[ids.index(name)], "id")
        raise InputError(f"{place}: with count, two rows would be named {brief(name)}; rename one")
    return columns, origin
