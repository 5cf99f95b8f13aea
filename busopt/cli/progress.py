"""One line on the terminal that follows long work."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from busopt.cli import console
from busopt.result import Progress
from busopt.views.phrases import money, percent_up

# Work that is over at once should not flicker.
_FIRST_DRAW, _REDRAW = 0.3, 0.1
_BAR = 16


@contextmanager
def live_line(wanted: bool) -> Iterator[Callable[[list[str]], None]]:
    """Yields a function that shows the parts of the line. A narrow terminal loses the last ones."""
    live = wanted and sys.stderr is not None and sys.stderr.isatty()
    due, drawn = time.monotonic() + _FIRST_DRAW, 0

    def show(parts: list[str]) -> None:
        nonlocal due, drawn
        if not live or time.monotonic() < due:
            return
        due, width = time.monotonic() + _REDRAW, 77
        with suppress(OSError):
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 3
        while len(parts) > 1 and len("  ".join(parts)) > width:
            parts.pop()
        line = "  ".join(parts).ljust(drawn)[:width]
        drawn = len(line)
        console.raw(f"\r{line}")

    try:
        yield show
    finally:
        if drawn:  # the terminal's echo of ^C takes two more columns
            console.raw(f"\r{' ' * (drawn + 2)}\r")


@contextmanager
def ticking(wanted: bool, doing: str) -> Iterator[None]:
    """Shows what is being done and for how long, for work that does not report on itself."""
    began, done = time.monotonic(), threading.Event()

    def tick() -> None:
        while not done.wait(_REDRAW):
            show([f"{time.monotonic() - began:.1f} s  {console.harmless(doing)}"])

    with live_line(wanted) as show:
        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield
        finally:
            done.set()
            clock.join()


def bar(share: float) -> str:
    return f"[{'#' * round(_BAR * min(share, 1)):.<{_BAR}}]"


def describe(progress: Progress, time_limit: float | None) -> list[str]:
    parts = [f"{progress.seconds:.1f} s"]
    if time_limit:
        parts[0] = f"{bar(progress.seconds / time_limit)} {parts[0]}"
    parts.append("no full plan yet" if progress.cost is None else f"cost {money(progress.cost)}")
    if progress.gap_percent is not None:
        parts.append(f"gap {percent_up(progress.gap_percent)}")
    return [*parts, "(Ctrl-C keeps the best)"]
