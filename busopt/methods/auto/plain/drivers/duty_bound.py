"""The tight driver bound: duals on services, starting from those of the pay bound."""

from collections.abc import Generator, Iterator

import numpy as np

from busopt._core.plain.bounds.duties import FRAME, Duties
from busopt._core.plain.bounds.smooth_drivers import SmoothDrivers
from busopt.methods.auto.plain.drivers.pay_bound import PayBound, longest_duties
from busopt.methods.auto.plain.dual_ascent import DualAscent
from busopt.methods.auto.plain.state import DualUpdate, SideState
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Update
from busopt.tables import Floats

#: Past these sizes the pay bound is the only bound.
_MOST_STEPS = 40_000_000  # services times minutes times frames, in one sweep
_MOST_CELLS = 20_000_000  # nodes times minutes times frames
_STEP = 2.5e-9  # measured seconds
# Parts of the day, and the steps that each is worth. More parts keep the spread more tightly.
_PARTS = ((12, _MOST_STEPS / 20), (4, _MOST_STEPS), (1, _MOST_STEPS))


def bound_drivers(pay: PayBound, state: SideState, worker: Worker) -> Iterator[Update]:
    width, nodes = int(longest_duties(state.plain).max()) + 20, state.network.last + 1
    if (len(state.kinds.teams) - 1) * width * nodes > _MOST_CELLS:
        return
    for parts, budget in _PARTS:
        duties, frames = duties_of(state, parts)
        steps = ((state.size + nodes) * frames + len(state.kinds) * parts) * width
        if steps <= budget and nodes * width * frames <= _MOST_CELLS:
            yield from _DriverAscent(state, worker, pay, duties, steps * _STEP).run()
            return


class _DriverAscent(DualAscent):
    first_smoothing, tolerance = 0.02, 0.008

    def __init__(
        self, state: SideState, worker: Worker, pay: PayBound, duties: Duties, effort: float
    ) -> None:
        super().__init__(state, worker, pay.duals.copy())
        self.duties, self.effort = duties, effort + 1e-5
        self.smooth = SmoothDrivers(duties)
        self.best = pay.bound

    def smoothed(self) -> tuple[SmoothDrivers, float]:
        return self.smooth, self.effort

    def prove(
        self, dual: Floats, smoothing: float, fleet_dual: float
    ) -> Generator[Update, None, float]:
        bounds = []
        for candidate in (dual, self.dual.copy()):
            earned = float((self.duties.profits(candidate) * self.state.kinds.count).sum())
            bounds.append(candidate.sum() - earned - 1e-12 * (np.abs(candidate).sum() + earned))
            better, self.best = bounds[-1] > self.best, max(self.best, bounds[-1])
            yield DualUpdate(self.effort / 4, bound=self.best, duals=candidate if better else None)
        return float(max(bounds))


def duties_of(state: SideState, parts: int) -> tuple[Duties, int]:
    """The tables, and their number of frames. A team's duties fall into `parts` by their start."""
    services, kinds = state.plain.services, state.kinds
    longest = longest_duties(state.plain).astype(np.int32)[kinds.first]
    drivers = state.plain.resources[kinds.first]
    frames = []
    for first, stop in zip(kinds.teams[:-1].tolist(), kinds.teams[1:].tolist(), strict=True):
        opens = max(int(drivers["opens"][first]), int(services["start"][0]))
        closes = min(int(drivers["closes"][first]), int(services["end"].max()))
        spread, width = int(drivers["max_spread"][first:stop].max()), longest[first:stop].max() + 1
        leeway = max(closes - opens - spread, 0)
        step = max(-(-leeway // parts), spread // 12, 1)
        frames += [
            (kinds.first[first], first, stop, begin, min(begin + step + spread, closes), width)
            for begin in range(opens, opens + max(leeway, 1), step)
        ]
    duties = Duties(state.network, np.array(frames, FRAME), kinds.first, kinds.count, longest)
    return duties, len(frames)
