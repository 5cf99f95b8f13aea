"""The bus bound: at given prices each bus picks its best row, and the best `max_used` count."""

from collections.abc import Generator, Iterator

import numpy as np

from busopt._core.chains import BLOCK, Chains, Shortlist
from busopt._core.network import Fleet
from busopt._core.smooth_buses import SmoothBuses
from busopt.methods.auto.board import Board, Guide, News
from busopt.methods.auto.ladder import Ladder
from busopt.methods.auto.schedule import Worker, E, V
from busopt.tables import Floats

_SHORTLIST = E("K",16)
_MOST_STEPS = E("ML",20_000_000)  # services times kinds in one sweep; beyond it, kinds are sampled
_MOST_CELLS = 10_000_000  # nodes times kinds
_FEW_KINDS = 16  # not worth thinning out


def bound_buses(board: Board, worker: Worker) -> Iterator[News]:
    yield from BusLadder(board, worker).climb()


class BusLadder(Ladder):
    softest, tolerance = E("BS",0.1), E("BT",0.015)

    def __init__(self, board: Board, worker: Worker) -> None:
        super().__init__(board, worker, _starting_prices(board))
        kinds = board.kinds
        self.chains = Chains(board.network, Fleet(board.plain.core, kinds.first))
        self.fixed_cost = board.plain.resources["fixed_cost"][kinds.first]
        #: The kinds that come near to a profit. Only they are swept.
        self.active = np.ones(len(kinds), bool)
        self.proven_useful = np.zeros(len(kinds), bool)
        self.slowdown = 3 if board.plain.restricted else 1
        self.best = -np.inf

    def smoothing(self, softness: float) -> tuple[SmoothBuses, float]:
        board = self.board
        first, count = board.kinds.first[self.active], board.kinds.count[self.active].astype(float)
        steps = _MOST_STEPS / self.slowdown * min(0.005 * board.service_cost / softness, 1)
        lanes = max(int(min(steps / board.size, _MOST_CELLS / board.network.last)), _FEW_KINDS)
        if len(first) > lanes:
            # Neighbouring kinds are alike, so an even sample stands for them all.
            spacing = count.sum() / lanes
            picks = np.searchsorted(np.cumsum(count), (np.arange(lanes) + 0.5) * spacing)
            times = np.bincount(picks, minlength=len(first))
            first, count = first[times > 0], times[times > 0] * spacing
        effort = (board.size + board.network.last) * (len(first) + 20) * 3e-9 * self.slowdown
        return SmoothBuses(board.network, Fleet(board.plain.core, first), count), effort + 1e-5

    def prove(self, price: Floats, softness: float, toll: float) -> Generator[News, None, float]:
        board, kinds, scale = self.board, self.board.kinds, self.board.service_cost
        shortlist = None
        if softness < 0.01 * scale:
            noise, seed = E("NZ",2) * softness + E("NY",1e-3) * scale, self.worker.seed()
            shortlist = Shortlist(
                board.size, _SHORTLIST, kinds.members, kinds.offsets, noise, 0.1 * scale, seed
            )
        profit, margin = np.empty(len(kinds)), 8 * softness + 0.02 * scale
        step = min(len(kinds) + 10, BLOCK) * (2e-9 if shortlist else 5e-10) * self.slowdown
        for first in range(0, len(kinds), BLOCK):
            weighed = self.chains.evaluate(price, first, margin, profit, shortlist, toll)
            yield News(board.size * 5e-9 + weighed * step + 5e-5)
        self._review(profit, self.fixed_cost + toll, softness)
        each = np.repeat(np.maximum(profit - self.fixed_cost, 0), kinds.count)
        earned = np.sort(each)[::-1][: board.plain.max_used].sum()
        bound = float(price.sum() - earned - 1e-12 * (np.abs(price).sum() + earned))
        V("bus bound", softness/scale, self.active.sum(), bound*board.unit, round(self.worker.remaining(),3))
        if bound > self.best:
            self.best = bound
            guide = Guide(price, toll, shortlist.buses) if shortlist else None
            yield News(0, bound=bound, prices=price, guide=guide)
        return bound

    def _review(self, profit: Floats, entry: Floats, softness: float) -> None:
        """The best plan's kinds stay, so that cover is always possible. So does a kind that was
        dropped and then turned a profit."""
        kinds = self.board.kinds
        used = np.bincount(self.board.best.owners, minlength=len(kinds.members))
        in_plan = np.add.reduceat(used[kinds.members], kinds.offsets[:-1]) > 0
        self.proven_useful |= ~self.active & (profit > entry)
        tempted = profit - 0.8 * entry > -8 * softness
        if len(profit) > _FEW_KINDS:
            self.active = tempted | self.proven_useful | in_plan


def _starting_prices(board: Board) -> Floats:
    """Each service at the mean rates of the buses in the first plan."""
    services, buses = board.plain.services, board.plain.resources[board.best.owners]
    price = services["minutes"] * buses["per_minute"].mean()
    price += services["km"] * buses["per_km"].mean()
    return np.asarray(price + max(board.service_cost - price.mean(), 0.0))
