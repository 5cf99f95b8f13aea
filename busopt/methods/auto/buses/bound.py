"""The bus bound: at given prices each bus picks its best row, and the best `max_used` count."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from busopt._core.bounds.chains import BLOCK, Chains, Shortlist
from busopt._core.bounds.network import Fleet
from busopt._core.bounds.smooth_buses import SmoothBuses
from busopt.methods.auto.dual_ascent import DualAscent
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Guide, SideState, Update
from busopt.methods.sides import ROW_SHARE
from busopt.tables import Bools, Floats, Ints

#: Past this many services negotiation no longer pays, and short lists will do.
MOST_NEGOTIATED = 20_000
_MOST_STEPS = 40_000_000  # services times kinds in one sweep; beyond it, kinds are sampled
_MOST_CELLS = 32_000_000  # nodes times kinds
_FEW_KINDS = 16  # not worth thinning out
_FIRST_STEPS = 6e6  # in a sweep of the first descent, so that a large day has prices early
_SWEEP, _EVALUATE, _SHORTLIST = 4.5e-9, 5e-10, 2e-9  # measured seconds for one service on one kind
# Buses swept, over those in use: many before there are prices, and fewer as they sharpen.
_FIRST_SURPLUS, _LAST_SURPLUS = 2.5, 1.1
# In the cost of a service: ties are broken at random, and a bus further behind is of no use.
_LIST_NOISE, _LIST_REACH, _MARGIN = 5e-4, 0.1, 0.02
_LIST_SOFTNESS, _LIST_LENGTHS = (0.002, 0.01), (8, 16, 40)  # lists are dear on large days
_FIXED_SHARE = 0.8  # a kind that earns this much of its fixed cost may yet be worth using


def cheapest_rates(state: SideState) -> float:
    """A bound to begin with: every minute and every km at the lowest rate in the fleet."""
    services, buses = state.plain.services, state.plain.resources
    minutes, km = services["minutes"].sum(dtype=float), services["km"].sum()
    return float(minutes * buses["per_minute"].min() + km * buses["per_km"].min())


def bound_buses(state: SideState, worker: Worker) -> Iterator[Update]:
    if state.network.last * BLOCK <= _MOST_CELLS:
        yield from _BusAscent(state, worker).climb()


class _BusAscent(DualAscent):
    softest, tolerance = 0.05, 0.015

    def __init__(self, state: SideState, worker: Worker) -> None:
        super().__init__(state, worker, _starting_prices(state))
        kinds = state.kinds
        self.chains = Chains(state.network, Fleet(state.plain.core, kinds.first))
        self.fixed_cost = state.plain.resources["fixed_cost"][kinds.first]
        #: The kinds that come near to a profit. Only they are swept.
        self.active = self._worth_sweeping(_promise(state), _FIRST_SURPLUS)
        self.spacing, self.lanes = 1, 0.0
        self.slowdown = 1 + 2 * float(state.plain.picky.mean())
        self.best = -np.inf

    def prepare(self, descent: int) -> None:
        """Each descent sweeps a finer sample of a large fleet, which contains the one before."""
        state = self.state
        steps = min(_FIRST_STEPS * 4**descent, _MOST_STEPS) / self.slowdown
        self.lanes = max(min(steps / state.size, _MOST_CELLS / 8 / state.network.last), _FEW_KINDS)
        self.spacing = 1
        self._thin_out(self.lanes)

    def _thin_out(self, lanes: float) -> None:
        while np.count_nonzero(self._sample()) > lanes:
            self.spacing *= 2

    def _sample(self) -> Ints:
        """Neighbouring kinds are alike, so every so many buses can stand for the rest."""
        picked = np.diff(-(-self.state.kinds.offsets // self.spacing))
        return np.asarray(picked * self.spacing * self.active)

    def smoothing(self) -> tuple[SmoothBuses, float]:
        # A change of sample upsets the prices, so it waits until the kinds have doubled.
        self._thin_out(2 * self.lanes)
        state, first, count = self.state, self.state.kinds.first, self._sample()
        if not count.any():
            count[self.active.argmax()] = self.spacing
        first, count = first[count > 0], count[count > 0]
        effort = (state.size + state.network.last) * (len(first) + 20) * _SWEEP * self.slowdown
        return SmoothBuses(state.network, Fleet(state.plain.core, first), count), effort

    def prove(self, price: Floats, softness: float, toll: float) -> Generator[Update, None, float]:
        state, kinds, scale = self.state, self.state.kinds, self.state.service_cost
        shortlist = None
        # Shortlists are dear on a large instance, so it waits for sharper prices.
        if softness < scale * np.clip(20 / state.size, *_LIST_SOFTNESS):
            noise, seed = 2 * softness + _LIST_NOISE * scale, self.worker.seed()
            short, usual, most = _LIST_LENGTHS
            length = short if state.size > MOST_NEGOTIATED else min(usual + state.size // 64, most)
            shortlist = Shortlist(
                state.size, length, kinds.members, kinds.offsets, noise, _LIST_REACH * scale, seed
            )
        profit, margin = np.empty(len(kinds)), 4 * softness + _MARGIN * scale
        step = (
            min(len(kinds) + 10, BLOCK) * (_SHORTLIST if shortlist else _EVALUATE) * self.slowdown
        )
        for first in range(0, len(kinds), BLOCK):
            weighed = self.chains.evaluate(price, first, margin, profit, shortlist, toll)
            yield Update(state.size * 5e-9 + weighed * step + 5e-5)
        eagerness = profit - _FIXED_SHARE * (self.fixed_cost + toll)
        self.active = self._worth_sweeping(eagerness, _LAST_SURPLUS + 10 * softness / scale)
        self.active |= eagerness > -4 * softness
        earned, _ = kinds.best_profits(profit - self.fixed_cost, state.plain.max_used)
        bound = float(price.sum() - earned - 1e-12 * (np.abs(price).sum() + earned))
        if bound > self.best:
            self.best = bound
            guide = Guide(price, toll, self.active, shortlist.buses) if shortlist else None
            yield Update(1e-4, bound=bound, prices=price, guide=guide)
        return bound

    def _worth_sweeping(self, merit: Floats, surplus: float) -> Bools:
        """The best plan's kinds, so that cover is possible, and the best of the others.

        Without `surplus` times as many buses as that plan uses, the prices would soar.
        """
        kinds = self.state.kinds
        used = np.bincount(self.state.best.owners, minlength=len(kinds.members)) > 0
        chosen = np.logical_or.reduceat(used[kinds.members], kinds.offsets[:-1])
        ranked = np.argsort(-merit, kind="stable")
        enough = np.searchsorted(np.cumsum(kinds.count[ranked]), surplus * used.sum())
        chosen[ranked[: max(enough + 1, _FEW_KINDS)]] = True
        return chosen


def _promise(state: SideState) -> Floats:
    """Before there are prices: cheap kinds that seat most services come first."""
    seats, first = np.sort(state.plain.services["seats"]), state.kinds.first
    seated = np.searchsorted(seats, state.plain.resources["capacity"][first], "right") / len(seats)
    return np.asarray(-state.plain.typical_costs(ROW_SHARE)[first] * (2 - seated))


def _starting_prices(state: SideState) -> Floats:
    """Each service at the mean rates of the buses in the first plan."""
    in_use = replace(state.plain, resources=state.plain.resources[state.best.owners])
    price = in_use.typical_costs(0, by_service=True)
    return np.asarray(price + max(state.service_cost - price.mean(), 0.0))
