"""One timed solve by `auto`, in a process of its own."""

import re
import resource
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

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
    #: Those that the last plan uses, and their fixed cost.
    buses: int | None = None
    fixed_cost: float | None = None
    #: Seconds spent on a model before the clock started.
    building: float | None = None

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
    if instance.places is not None or instance.travel is not None:
        busopt.solve(busopt.InstanceGenerator.network(20), time_limit=0.2, threads=1)
    result = busopt.solve(instance, seed=seed, time_limit=time_limit, threads=threads)
    trace = Trace(improvements(result), result.lower_bound, result.seconds, _peak_bytes())
    if not trace.history:
        return trace
    used = np.unique(result.plan.bus)
    return replace(trace, buses=len(used), fixed_cost=float(instance.buses.fixed_cost[used].sum()))


def _peak_bytes() -> int:
    if sys.platform == "linux":
        # There `getrusage` would start from the peak of the parent process.
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
