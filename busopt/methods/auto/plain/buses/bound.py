"""The bus bound: at given prices each bus picks its best row, and the best `max_used` count."""

import time
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from busopt._core.plain.bounds.chains import BLOCK, Chains, Shortlist
from busopt._core.plain.bounds.network import Fleet, Network
from busopt._core.plain.bounds.smooth_buses import SmoothBuses
from busopt.methods.auto.plain.drivers.pay_bound import kept_apart
from busopt.methods.auto.plain.dual_ascent import DualAscent
from busopt.methods.auto.plain.state import DualUpdate, Guide, SideState
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Update
from busopt.problem.sides import ROW_SHARE
from busopt.tables import Bools, Floats, Ints

#: Past this many services negotiation no longer pays, and nor do shortlists.
MOST_NEGOTIATED = 20_000
_MOST_STEPS = 40_000_000  # services times kinds in one sweep; beyond it, kinds are sampled
_MOST_CELLS = 32_000_000  # nodes times kinds
# A large day with many kinds finds its first prices on so many of its services, and at most so many
# kinds, down to this softness. The bound depends far more on the kinds than on the services.
_SAMPLE, _SAMPLE_KINDS, _SAMPLE_SOFTNESS = 8000, 300, 0.0016
# With less time left than so many times what the sample took, better prices may come too late for
# a dispatch. The sample's own make a plan 0.03% dearer.
_HURRY = 4
_FEW_KINDS = 16  # not worth thinning out
_FIRST_STEPS = 6e6  # in a sweep of the first descent, so that a large day has prices early
_SWEEP, _EVALUATE, _SHORTLIST = 4.5e-9, 5e-10, 2e-9  # measured seconds for one service on one kind
# Buses swept, over those in use: many before there are prices, and fewer as they sharpen.
_FIRST_SURPLUS, _LAST_SURPLUS = 2.5, 1.1
# In the cost of a service: ties are broken at random, and a bus further behind is of no use.
_LIST_NOISE, _LIST_REACH, _MARGIN = 5e-4, 0.1, 0.02
_GUIDE_SOFTNESS, _LIST_LENGTHS = (0.002, 0.01), (16, 40)  # guides are dear on large days
_LEEWAY = 0.2  # of its fixed cost, or of a service's: a kind that lacks so much may yet be of use
_AT_THE_PEAK = 0.9  # of the fixed costs, in the first prices


def cheapest_rates(state: SideState) -> float:
    """A bound to begin with: every minute and every km at the lowest rate in the fleet."""
    services, buses = state.plain.services, state.plain.resources
    minutes, km = services["minutes"].sum(dtype=float), services["km"].sum()
    return float(minutes * buses["per_minute"].min() + km * buses["per_km"].min())


def bound_buses(state: SideState, worker: Worker) -> Iterator[Update]:
    if state.network.last * BLOCK <= _MOST_CELLS:
        ascent = _BusAscent(state, worker)
        varied = len(state.kinds) > _SAMPLE_KINDS and not state.plain.picky.any()
        if varied and state.size > MOST_NEGOTIATED:
            yield from ascent.from_a_sample()
        yield from ascent.climb()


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
        self.best, self.stride, self.warm = -np.inf, 1, False

    def from_a_sample(self) -> Iterator[Update]:
        """Most of the first descent, on every so many services and that share of the buses."""
        state, scale, began = self.state, self.state.service_cost, time.perf_counter()
        self.stride, self.lanes = state.size // _SAMPLE, _SAMPLE_KINDS
        sample = state.plain.keeping(np.arange(0, state.size, self.stride))
        chains = Chains(Network(sample.core), Fleet(sample.core, state.kinds.first))
        softness = 2 * self.softest
        while softness > _SAMPLE_SOFTNESS:
            softness, self.spacing = softness / 2, 1
            self._thin_out(_SAMPLE_KINDS * min(4 * _SAMPLE_SOFTNESS / softness, 1) + _FEW_KINDS)
            toll = yield from self.balance(softness * scale, self.tolerance)
            price = self.price[:: self.stride].copy()
            yield from self._profits(chains, price, softness * scale, toll, None)
        self.swept.quote(self.price)
        self.stride, self.softest, self.warm = 1, softness, True
        if self.worker.remaining() < _HURRY * (time.perf_counter() - began):
            yield from self.prove(self.price.copy(), softness * scale, toll)

    def prepare(self, descent: int) -> None:
        """Each descent sweeps a finer sample of a large fleet, which contains the one before."""
        state = self.state
        if self.warm and not descent:
            return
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
        steps = (state.size / self.stride + state.network.last) * (len(first) + 20)
        self.swept = SmoothBuses(state.network, Fleet(state.plain.core, first), count, self.stride)
        return self.swept, steps * _SWEEP * self.slowdown

    def prove(self, price: Floats, softness: float, toll: float) -> Generator[Update, None, float]:
        state, kinds, scale = self.state, self.state.kinds, self.state.service_cost
        guiding, shortlist = softness < scale * np.clip(20 / state.size, *_GUIDE_SOFTNESS), None
        if guiding and state.size > MOST_NEGOTIATED:
            yield DualUpdate(0, guide=Guide(price, toll, self.active, None))
        elif guiding:
            noise, seed = 2 * softness + _LIST_NOISE * scale, self.worker.seed()
            length = min(_LIST_LENGTHS[0] + state.size // 64, _LIST_LENGTHS[1])
            shortlist = Shortlist(
                state.size, length, kinds.members, kinds.offsets, noise, _LIST_REACH * scale, seed
            )
        profit = yield from self._profits(self.chains, price, softness, toll, shortlist)
        earned, _ = kinds.best_profits(profit - self.fixed_cost, state.plain.max_used)
        bound = float(price.sum() - earned - 1e-12 * (np.abs(price).sum() + earned))
        if bound > self.best:
            self.best = bound
            guide = Guide(price, toll, self.active, shortlist.buses) if shortlist else None
            yield DualUpdate(1e-4, bound=bound, prices=price, guide=guide)
        return bound

    def _profits(
        self, chains: Chains, price: Floats, softness: float, toll: float, lists: Shortlist | None
    ) -> Generator[Update, None, Floats]:
        """Of each kind, before its fixed cost. They decide which are swept next."""
        count, scale = len(self.state.kinds), self.state.service_cost
        profit, margin = np.empty(count), 4 * softness + _MARGIN * scale
        step = min(count + 10, BLOCK) * (_SHORTLIST if lists else _EVALUATE) * self.slowdown
        for first in range(0, count, BLOCK):
            weighed = chains.evaluate(price, first, margin, profit, lists, toll)
            yield Update(len(price) * 5e-9 + weighed * step + 5e-5)
        hurdle = self.fixed_cost + toll
        eagerness = profit - hurdle + _LEEWAY * np.minimum(hurdle, scale)
        self.active = self._worth_sweeping(eagerness, _LAST_SURPLUS + 10 * softness / scale)
        self.active |= eagerness > -4 * softness
        return profit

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
    """Each service at the mean rates of the buses in the first plan. Those at the peak bear most
    of the fixed costs, which a sweep would take long to find out."""
    in_use = replace(state.plain, resources=state.plain.resources[state.best.owners])
    price = in_use.typical_costs(0, by_service=True)
    rest, peak = max(state.service_cost - price.mean(), 0.0), kept_apart(state.plain)
    return np.asarray(price + rest * (1 - _AT_THE_PEAK + _AT_THE_PEAK * peak / peak.mean()))
