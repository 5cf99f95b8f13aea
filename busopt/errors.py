"""What the library raises and warns with."""

from collections.abc import Sequence

MOST_PROBLEMS_SHOWN = 40


class InputError(ValueError):
    """Bad input. The message names the place and the cause, one problem a line."""


class InputWarning(UserWarning):
    """Input that was accepted after a change that the user should know of."""


def raise_problems(problems: Sequence[str]) -> None:
    """Raise one `InputError` for all of `problems`, if there are any."""
    if not problems:
        return
    lines = list(problems[:MOST_PROBLEMS_SHOWN])
    if len(problems) > len(lines):
        lines.append(f"and {len(problems) - len(lines):,} more problems")
    raise InputError("\n".join(lines))
