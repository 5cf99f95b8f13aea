"""Columns as short JSON. `scripts/data.js` reads any entry where it lies, so nothing is unpacked
when the page opens."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from busopt.tables import Floats, Ints

Json: TypeAlias = dict[str, object]

#: A digit is six bits, as a letter from ? to ~. None of those can begin or end a tag.
_BITS, _ZERO = 6, ord("?")


def numbers(values: ArrayLike) -> Json:
    """Whole numbers, each in the same count of digits above the least; none if all are alike."""
    column = np.asarray(values, np.int64)
    least = int(column.min()) if len(column) else 0
    width = -(-int((column - least).max(initial=0)).bit_length() // _BITS)
    digits = ((column - least)[:, None] >> _BITS * np.arange(width)[::-1]) % (1 << _BITS) + _ZERO
    return {"least": least, "width": width, "digits": digits.astype(np.uint8).tobytes().decode()}


def texts(values: Iterable[str]) -> Json:
    """Each different text once, and for each entry its number."""
    column = list(values)
    code = {text: n for n, text in enumerate(dict.fromkeys(column))}
    return numbers([*map(code.__getitem__, column)]) | {"texts": list(code)}


def sparse(size: int, rows: Ints, values: Iterable[str]) -> Json:
    """Texts that are blank except in `rows`."""
    code, codes = {"": 0}, np.zeros(size, np.int64)
    codes[rows] = [code.setdefault(text, len(code)) for text in values]
    return numbers(codes) | {"texts": list(code)}


def figures(values: Floats, shown: Callable[[float], str]) -> Json:
    """As texts, since a script would round them in another way than the other outputs do."""
    different, codes = np.unique(values, return_inverse=True)
    words, shared = np.unique([*map(shown, different.tolist())], return_inverse=True)
    return numbers(shared[codes]) | {"texts": words.tolist()}
