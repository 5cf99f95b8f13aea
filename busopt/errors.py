"""What the library raises and warns with."""

import warnings
from collections.abc import Iterable, Sequence

MOST_PROBLEMS_SHOWN = 40


class InputError(ValueError):
    """Bad input. The message names the place and the cause, one problem a line."""


class InputWarning(UserWarning):
    """Input that was accepted after a change that the user should know of."""


def give_warnings(doubts: Iterable[str]) -> None:
    """Each points at the line that called the library."""
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)


def raise_problems(problems: Sequence[str]) -> None:
    """Raise one `InputError` for all of `problems`, if there are any."""
    if not problems:
        return
    lines = list(problems[:MOST_PROBLEMS_SHOWN])
    if len(problems) > len(lines):
        lines.append(f"and {len(problems) - len(lines):,} more problems")
    raise InputError("\n".join(lines))
