"""One line on the terminal that follows the search."""

import os
import sys
from types import TracebackType

from busopt.cli import console
from busopt.result import Progress
from busopt.views.phrases import money, percent_up

# A solve that is over at once should not flicker.
_FIRST_DRAW, _REDRAW = 0.3, 0.1
_BAR = 16


class ProgressLine:
    def __init__(self, time_limit: float | None, wanted: bool) -> None:
        self._time_limit = time_limit
        self._live = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._due = _FIRST_DRAW
        self._drawn = 0

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if self._drawn:
            # The terminal's echo of ^C takes two more columns.
            console.raw(f"\r{' ' * (self._drawn + 2)}\r")

    def show(self, progress: Progress) -> None:
        if not self._live or progress.seconds < self._due:
            return
        self._due = progress.seconds + _REDRAW
        try:
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 3
        except OSError:
            width = 77
        parts = describe(progress, self._time_limit)
        while len(parts) > 1 and len("  ".join(parts)) > width:
            parts.pop()
        line = "  ".join(parts).ljust(self._drawn)[:width]
        self._drawn = len(line)
        console.raw(f"\r{line}")


def describe(progress: Progress, time_limit: float | None) -> list[str]:
    """The parts of the line. A narrow terminal loses the last ones."""
    parts = [f"{progress.seconds:.1f} s"]
    if time_limit:
        done = round(_BAR * min(progress.seconds / time_limit, 1))
        parts[0] = f"[{'#' * done:.<{_BAR}}] {parts[0]}"
    parts.append("no full plan yet" if progress.cost is None else f"cost {money(progress.cost)}")
    if progress.gap_percent is not None:
        parts.append(f"gap {percent_up(progress.gap_percent)}")
    return [*parts, "(Ctrl-C keeps the best)"]
