"""What is known about the blocks alone."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from busopt._core.blocks.sparse import Sparse
from busopt.methods.auto.blocks.vehicle_types import Classes, choose_classes
from busopt.methods.auto.sizes import LARGE, SMALL
from busopt.methods.auto.state import Incumbent, State, Update
from busopt.problem.day import BUS, Day, Int32s
from busopt.tables import Floats

# Softness, in the mean cost of a service. Blocks are made from prices between the last two.
_WORTH_PROVING, _SHARP, _SHARPEST = 0.013, 0.008, 1e-4
_SHARPER = 0.0025
_KEPT, _APART = 3, 1.5  # pricings, each that many times sharper than the one before
_ROUGH = 0.032


@dataclass(frozen=True)
class Pricing:
    """Balanced prices, with all that it takes to go on from them."""

    price: Floats
    toll: Floats
    softness: float
    network: Sparse
    shortlist: Int32s | None


class Proven(NamedTuple):
    """A bound has come from the prices of this softness."""

    softness: float


class BlockState(State):
    """Costs count `wage` for each minute of a piece."""

    def __init__(self, day: Day, wage: float, best: Incumbent) -> None:
        super().__init__(best)
        self.day, self.wage = day, wage
        self.latest: Pricing | None = None
        #: The softness of the last prices that a bound came from.
        self.proven = math.inf
        #: The last few that are sharp enough to make blocks from, the softest first.
        self.pricings: list[Pricing] = []
        #: The mean cost of a service: the scale of temperatures and prices.
        self.scale = day.typical_cost(best.cost, int(np.count_nonzero(best.owners[BUS] >= 0)))

    @cached_property
    def classes(self) -> Classes:
        return choose_classes(self.day)

    @property
    def is_middling(self) -> bool:
        """Its dives take seconds, but sharper prices do not, and they allow a brisker dive."""
        return SMALL < len(self.day) <= LARGE

    def has_news(self) -> bool:
        """There are prices that no bound has come from. A large day waits for sharp ones."""
        if self.latest is None or self.latest.softness >= self.proven:
            return False
        return len(self.day) < SMALL or self.latest.softness < _WORTH_PROVING * self.scale

    def has_rough_prices(self) -> bool:
        softness = self.latest.softness if self.latest else math.inf
        return len(self.day) > LARGE and softness < _ROUGH * self.scale

    def absorb(self, update: Update) -> None:
        super().absorb(update)
        if isinstance(update.news, Proven):
            self.proven = update.news.softness
        elif isinstance(update.news, Pricing):
            self.latest, softness = update.news, update.news.softness / self.scale
            kept = self.pricings[-1].softness / self.scale if self.pricings else math.inf
            if _SHARPEST < softness < min(_SHARPER if self.is_middling else _SHARP, kept / _APART):
                self.pricings = [*self.pricings[1 - _KEPT :], update.news]
