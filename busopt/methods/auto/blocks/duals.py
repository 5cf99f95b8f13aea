"""Prices of services at which each is covered once, and the bound that they prove."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from busopt._core.blocks.paths import LANES
from busopt._core.blocks.sinkhorn import Balance
from busopt._core.blocks.sparse import Sparse
from busopt._core.blocks.sparsifier import Choice
from busopt.methods.auto.blocks.network import Lanes
from busopt.methods.auto.blocks.state import BlockState, Pricing, Proven
from busopt.methods.auto.scheduler import WAITING, Worker
from busopt.methods.auto.sizes import LARGE
from busopt.methods.auto.state import Update
from busopt.problem.day import BUS, WAY, Draft, Int32s
from busopt.tables import Floats

# Softness, in the mean cost of a service: at first, when fit for the best blocks, and at last.
_SOFTEST, _DIVE_READY, _SHARPEST = 0.12, 0.0045, 2e-5
_WORTH_SHARPENING = 0.2  # of the gap
# It falls steadily. Prices are close to linear in it, so each round starts where they were heading.
_FALL, _DRIFT = 0.84, 0.8
_ADRIFT = 0.3  # a mean miss of cover, at which prices only swing, and following them feeds that
_PULL, _MOMENTUM, _LOST, _MOST_HELD = 0.02, 0.9, 0.05, 8  # a mean miss of cover that holds the fall
_WIDTH, _FAN, _REACH, _LEAST_FLOW = 3, 2, 4.0, 8e-4  # of the sparse network; reach in softnesses
_SHORTLIST, _WIDE_EVERY = 48, 3  # origins that most rounds look at; and the rounds that see all
_BALANCE_SECONDS, _SWEEPS, _BATCH, _SETTLED = 0.03, (26, 120), 0.005, 0.05
_A_NODE, _AN_ARC, _REBASING = 4e-8, 5e-9, 8  # seconds in a sweep; starting takes as long as so many


class Pricer:
    """Goes from one `Pricing` to the next: chooses a network at its prices, and balances them."""

    def __init__(self, state: BlockState) -> None:
        classes = state.classes
        self.state, self.lanes = state, Lanes(classes.day, classes.buses, state.wage)
        fixed = np.ascontiguousarray(self.lanes.own["fixed_cost"])
        self.fleet = fixed, classes.count.astype(float), state.day.bus.max_used
        self.rounds, self.error = 0, 1.0

    def first(self) -> Pricing:
        """At cost, nothing makes a profit, so the first network is that of the shortest runs."""
        cost, day = self.lanes.cost, self.state.day
        price = np.nan_to_num(cost.min(axis=1), posinf=self.state.scale)
        few = day.origins <= 2 * _SHORTLIST
        shortlist = None if few else np.full((len(day), _SHORTLIST), -1, np.int32)
        nothing = Sparse(len(day), cost.shape[1])
        return Pricing(price, np.zeros(cost.shape[1]), 0.0, nothing, shortlist)

    def round(
        self, at: Pricing, softness: float, pull: float, known: Draft | None, *, wide: bool
    ) -> Generator[Update, None, Pricing]:
        """The network keeps the `known` plan, so that it has a way to cover everything."""
        lanes, shortlist = self.lanes, at.shortlist
        shortlist = shortlist.copy() if wide and shortlist is not None else shortlist
        lanes.narrow(shortlist, wide=shortlist is None)
        yield from lanes.forward(at.price, at.toll)
        lanes.narrow(shortlist, wide=wide or shortlist is None)
        limits = _REACH * softness, _WIDTH, _FAN
        choice = Choice(lanes.paths, limits, self._ways(known), at.network, _LEAST_FLOW)
        network = yield from lanes.choose(choice, at.price)
        lanes.narrow(None, wide=True)
        self.rounds += 1
        return (
            yield from self.balance(Pricing(at.price, at.toll, softness, network, shortlist), pull)
        )

    def balance(self, at: Pricing, pull: float) -> Generator[Update, None, Pricing]:
        """This changes the flows of the network."""
        balance = Balance(at.network, self.fleet, at.price, at.softness, pull)
        seconds = len(at.network) * _A_NODE + at.network.arcs * _AN_ARC
        most = np.clip(_BALANCE_SECONDS / seconds, *_SWEEPS)
        batch, sweeps = int(np.clip(_BATCH / seconds, 1, 10)), 0
        while sweeps < 10 or (sweeps < most and balance.unrest > _SETTLED * balance.error):
            balance.run(batch, _MOMENTUM)
            yield Update((batch + _REBASING * (sweeps == 0)) * seconds)
            sweeps += batch
        balance.finish()
        self.error = balance.error
        return replace(at, price=balance.price, toll=np.array(balance.toll))

    def _ways(self, known: Draft | None) -> tuple[Int32s, Int32s, Int32s]:
        """Each service's lane, the place that its bus goes on to, and whether it pulled out."""
        lane, on_to, pulls_out = np.full((3, len(self.state.day)), -1, np.int32)
        if known is not None:
            order = np.argsort(known[BUS], kind="stable")
            on = (known[WAY, order[:-1]] == 0) & (np.diff(known[BUS, order]) == 0)
            lane, pulls_out[:] = self.state.classes.of_bus[known[BUS]], 1
            on_to[order[:-1][on]] = self.state.day.trips["origin"][order[1:][on]]
            pulls_out[order[1:][on]] = 0
        return lane, on_to, pulls_out


def descend(state: BlockState, worker: Worker) -> Iterator[Update]:
    """Ever sharper prices. While the cover is lost, they grow no sharper."""
    pricer, known = Pricer(state), state.best.owners
    now, softness = pricer.first(), _SOFTEST * state.scale
    before, held = now.price, 0
    while softness > _SHARPEST * state.scale:
        heading = pricer.rounds > 1 and pricer.error < _ADRIFT
        drift = _DRIFT * (now.price - before) * heading / (1 + held)
        wide, calm = pricer.rounds % _WIDE_EVERY == 0, pricer.error < _LOST / 5
        # A small day can afford to let its prices move further, and to wait for them.
        pull = _PULL * (float(np.clip(len(state.day) / LARGE, 0.1, 1)) if calm else 1)
        start, before = replace(now, price=now.price + drift), now.price
        now = yield from pricer.round(start, softness, pull, known, wide=wide)
        if wide:
            yield Update(0, news=now)
        held = held + 1 if pricer.error > _LOST and pricer.rounds > 4 and held < _MOST_HELD else 0
        softness *= 1 if held else _FALL
        # A bound is within about one softness a service of the best, so more may be of little use.
        useful = softness * len(state.day) > _WORTH_SHARPENING * state.gap or not state.complete
        wanted = useful or softness > _DIVE_READY * state.scale or len(state.day) < LARGE
        worker.appetite = 1.0 if wanted else 0.05


def raise_bound(state: BlockState, _: Worker) -> Iterator[Update]:
    """From the sharpest prices, whenever there are new ones."""
    lanes = Lanes(state.classes.day, state.classes.buses, state.wage)
    while True:
        now = state.latest
        assert now
        yield from prove(state, now.price, now.toll, lanes)
        yield Update(0, news=Proven(now.softness))
        while state.proven != now.softness or not state.has_news():
            yield WAITING


def prove(state: BlockState, price: Floats, toll: Floats, lanes: Lanes) -> Iterator[Update]:
    """Any prices give a bound. These are first levelled, which takes out the last profits."""
    day, kinds, price = state.day.without_history, state.day.bus_kinds, price.copy()
    yield from lanes.forward(price, toll)
    profit = yield from lanes.backward(price, level=True)
    if not state.classes.exact:
        # At such a price, a pinned service is in the best block of its bus.
        price[day.bus.services["pin"] >= 0] += 100 * (np.abs(price).max() + state.scale)
        profit = np.empty(len(kinds))
        for first in range(0, len(kinds), LANES // 2):
            some = Lanes(day, kinds.first[first : first + LANES // 2], state.wage)
            yield Update(some.building)
            profit[first : first + LANES // 2] = yield from some.backward(price)
    earned, _ = kinds.best_profits(profit, day.bus.max_used)
    noise = 1e-12 * (np.abs(price).sum() + earned + lanes.magnitude * day.bus.max_used)
    yield Update(0, bound=float(price.sum() - earned - noise))
