"""Raises a bound: smooth it, sweep the duals, prove them, halve the smoothing, and again."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator

from busopt._core.plain.bounds.smoothing import SmoothedDual
from busopt.methods.auto.continuation import Continuation
from busopt.methods.auto.plain.state import SideState
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Update
from busopt.tables import Floats

#: Smoothing is in units of the mean cost of a service.
_SHARPEST = 1e-5
_LATER_ASCENTS = ((0.003, 0.004), (0.003, 0.001), (0.001, 0.0002))  # first smoothing, tolerance
_SHARP, _STALLED = 1e-3, 0.01  # once this sharp, a bound that gains this share of the gap is done
_BALANCE_SECONDS, _SWEEPS = 0.3, (30, 300)  # at one smoothing: more is better spent on the next


class DualAscent(ABC):
    first_smoothing: float
    #: How near to 1 the mean cover must come on the first way down.
    tolerance: float

    def __init__(self, state: SideState, worker: Worker, dual: Floats) -> None:
        self.state, self.worker, self.dual = state, worker, dual

    def prepare(self, ascent: int) -> None:  # noqa: B027
        """Called before each way down."""

    @abstractmethod
    def smoothed(self) -> tuple[SmoothedDual, float]:
        """What to sweep, and the seconds that a sweep takes."""

    @abstractmethod
    def prove(
        self, dual: Floats, smoothing: float, fleet_dual: float
    ) -> Generator[Update, None, float]:
        """Evaluate the exact bound, tell the state, and return it."""

    def run(self) -> Iterator[Update]:
        ascents = ((self.first_smoothing, self.tolerance), *_LATER_ASCENTS)
        for ascent, (first_smoothing, tolerance) in enumerate(ascents):
            self.prepare(ascent)
            yield from self.ascend(first_smoothing, tolerance)
            self.worker.appetite /= 3

    def ascend(self, first: float, tolerance: float) -> Iterator[Update]:
        scale, last, path = self.state.service_cost, math.inf, Continuation(first, _SHARPEST)
        for smoothing in path:
            fleet_dual = yield from self.sweep(smoothing * scale, tolerance)
            moved = path.step(self.dual, 0.5)
            bound = yield from self.prove(self.dual + moved, smoothing * scale, fleet_dual)
            self.dual += moved / 2
            if smoothing < _SHARP and abs(bound - last) < _STALLED * self.state.gap:
                return
            last = bound

    def sweep(self, smoothing: float, tolerance: float) -> Generator[Update, None, float]:
        smoothed, effort = self.smoothed()
        batch = max(min(int(5e-4 / effort), 5), 1)
        most = min(max(_BALANCE_SECONDS / effort, _SWEEPS[0]), _SWEEPS[1])
        most *= (self.tolerance / tolerance) ** 0.5
        sweeps = 0
        while sweeps < 5 or (sweeps < most and smoothed.error > tolerance):
            smoothed.run(self.dual, smoothing, batch)
            sweeps += batch
            yield Update(batch * effort)
        return smoothed.fleet_dual
