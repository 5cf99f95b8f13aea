"""Raises a bound: smooth it, balance the prices, prove them, halve the softness, and again."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator

from busopt._core.plain.bounds.smoothing import Smoothing
from busopt.methods.auto.plain.state import SideState
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Update
from busopt.tables import Floats

#: Softness is in units of the mean cost of a service.
_SHARPEST = 1e-5
_LATER_DESCENTS = ((0.003, 0.004), (0.003, 0.001), (0.001, 0.0002))  # first softness, tolerance
_SHARP, _STALLED = 1e-3, 0.01  # once this sharp, a bound that gains this share of the gap is done
_BALANCE_SECONDS, _SWEEPS = 0.3, (30, 300)  # at one softness: more is better spent on the next


class DualAscent(ABC):
    softest: float
    #: How near to 1 the mean cover must come on the first way down.
    tolerance: float

    def __init__(self, state: SideState, worker: Worker, price: Floats) -> None:
        self.state, self.worker, self.price = state, worker, price

    def prepare(self, descent: int) -> None:  # noqa: B027
        """Called before each way down."""

    @abstractmethod
    def smoothing(self) -> tuple[Smoothing, float]:
        """What to sweep, and the seconds that a sweep takes."""

    @abstractmethod
    def prove(self, price: Floats, softness: float, toll: float) -> Generator[Update, None, float]:
        """Evaluate the exact bound, tell the state, and return it."""

    def climb(self) -> Iterator[Update]:
        descents = ((self.softest, self.tolerance), *_LATER_DESCENTS)
        for descent, (softest, tolerance) in enumerate(descents):
            self.prepare(descent)
            yield from self.descend(softest, tolerance)
            self.worker.appetite /= 3

    def descend(self, softness: float, tolerance: float) -> Iterator[Update]:
        scale, earlier, last = self.state.service_cost, None, None
        while softness > _SHARPEST:
            toll = yield from self.balance(softness * scale, tolerance)
            # Prices are close to linear in the softness, so aim at where they are heading.
            drift = 0.0 if earlier is None else self.price - earlier
            earlier = self.price.copy()
            bound = yield from self.prove(self.price + drift, softness * scale, toll)
            self.price += drift / 2
            if (
                softness < _SHARP
                and last is not None
                and abs(bound - last) < _STALLED * self.state.gap
            ):
                return
            softness, last = softness / 2, bound

    def balance(self, softness: float, tolerance: float) -> Generator[Update, None, float]:
        smoothing, effort = self.smoothing()
        batch = max(min(int(5e-4 / effort), 5), 1)
        most = min(max(_BALANCE_SECONDS / effort, _SWEEPS[0]), _SWEEPS[1])
        most *= (self.tolerance / tolerance) ** 0.5
        sweeps = 0
        while sweeps < 5 or (sweeps < most and smoothing.error > tolerance):
            smoothing.run(self.price, softness, batch)
            sweeps += batch
            yield Update(batch * effort)
        return smoothing.toll
