"""One timed solve by `auto`, in a process of its own."""

import re
import resource
import sys
from dataclasses import dataclass
from pathlib import Path

import busopt
from busopt.result import gap_percent
from busopt.study.local import Processes
from busopt.study.runs import improvements, warm_up


@dataclass(frozen=True)
class Trace:
    """What any solver achieved. The time of imports is never in it."""

    #: (seconds, cost) for each better plan that covers every service.
    history: tuple[tuple[float, float], ...]
    lower_bound: float | None
    seconds: float
    peak_bytes: int = 0

    @property
    def cost(self) -> float | None:
        return self.history[-1][1] if self.history else None

    @property
    def gap(self) -> float | None:
        return gap_percent(self.cost, self.lower_bound)

    def time_to(self, percent: float, best: float) -> float | None:
        """When a plan first came within `percent` of the cost `best`."""
        return next((t for t, cost in self.history if cost * (1 - percent / 100) <= best), None)


def auto(
    instance: busopt.Instance, seed: int, time_limit: float | None, threads: int | None
) -> Trace:
    with Processes(1) as process:
        return process.submit(_auto, instance, seed, time_limit, threads).result()


def _auto(
    instance: busopt.Instance, seed: int, time_limit: float | None, threads: int | None
) -> Trace:
    warm_up()
    result = busopt.solve(instance, seed=seed, time_limit=time_limit, threads=threads)
    return Trace(improvements(result), result.lower_bound, result.seconds, _peak_bytes())


def _peak_bytes() -> int:
    if sys.platform == "linux":
        # There `getrusage` would start from the peak of the parent process.
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
