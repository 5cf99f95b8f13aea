"""An integer linear programme in arrays, which any solver can load."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from busopt.tables import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Programme:
    """Minimise `cost @ x` subject to `row_lower <= A @ x <= row_upper` and `0 <= x <= upper`.

    Row i of A has `value[k]` in `column[k]` for k from `row_start[i]` up to `row_start[i + 1]`.
    Each row is an equation or has a `row_lower` of minus infinity. A and the bounds hold whole
    numbers, and a solver may treat every variable as integer without changing the optimum.
    """

    cost: Floats
    upper: Floats
    integer: Bools
    row_start: Ints
    column: Ints
    value: Floats
    row_lower: Floats
    row_upper: Floats


class Builder:
    """Collects a `Programme` in blocks of variables and blocks of rows."""

    def __init__(self) -> None:
        self._n_variables = self._n_rows = 0
        self._variables = [np.empty((3, 0))]  # cost, upper, integer
        self._bounds = [np.empty((2, 0))]  # lower, upper
        self._terms = [np.empty((3, 0))]  # row, column, value

    def variables(self, cost: ArrayLike, upper: ArrayLike = 1, integer: bool = True) -> Ints:
        """Adds as many as `cost` or `upper` has entries, and returns their columns."""
        self._variables.append(_block(cost, upper, integer))
        first = self._n_variables
        self._n_variables += self._variables[-1].shape[1]
        return np.arange(first, self._n_variables)

    def rows(self, count: int, upper: float, lower: float = -math.inf) -> Ints:
        self._bounds.append(_block(lower, np.full(count, upper)))
        self._n_rows += count
        return np.arange(self._n_rows - count, self._n_rows)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> None:
        """Sets coefficients, each at most once. The arguments broadcast."""
        self._terms.append(_block(rows, columns, values))

    def at_most(self, upper: float, *terms: tuple[ArrayLike, ArrayLike]) -> None:
        """A row for each position of the terms, which are (columns, values)."""
        rows = self.rows(max(np.size(columns) for columns, _ in terms), upper)
        for columns, values in terms:
            self.put(rows, columns, values)

    def programme(self) -> Programme:
        cost, upper, integer = np.hstack(self._variables)
        row_lower, row_upper = np.hstack(self._bounds)
        row, column, value = np.hstack(self._terms)
        kept = np.flatnonzero(value)
        kept = kept[np.argsort(row[kept], kind="stable")]
        return Programme(
            cost=cost,
            upper=upper,
            integer=integer.astype(bool),
            row_start=np.searchsorted(row[kept], np.arange(self._n_rows + 1)),
            column=column[kept].astype(np.int64),
            value=value[kept],
            row_lower=row_lower,
            row_upper=row_upper,
        )


def _block(*lines: ArrayLike) -> Floats:
    return np.array(np.broadcast_arrays(*map(np.atleast_1d, lines)), np.float64)
