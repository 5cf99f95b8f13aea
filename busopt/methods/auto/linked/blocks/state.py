"""What is known about the blocks alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from busopt._core.blocks.sparse import Sparse
from busopt.methods.auto.linked.blocks.classes import Classes, choose_classes
from busopt.methods.auto.linked.day import BUS, Day, Int32s
from busopt.methods.auto.state import Incumbent, State, Update
from busopt.tables import Floats


@dataclass(frozen=True)
class Pricing:
    """Balanced prices, with all that it takes to go on from them."""

    price: Floats
    toll: Floats
    softness: float
    network: Sparse
    shortlist: Int32s | None


class BlockState(State):
    """Costs count `wage` for each minute of a piece."""

    def __init__(self, day: Day, wage: float, best: Incumbent) -> None:
        super().__init__(best)
        self.day, self.wage = day, wage
        #: Those that are sharp enough to make blocks from, the softest first.
        self.pricings: list[Pricing] = []
        #: The mean cost of a service: the scale of temperatures and prices.
        self.scale = day.typical_cost(best.cost, int(np.count_nonzero(best.owners[BUS] >= 0)))

    @cached_property
    def classes(self) -> Classes:
        return choose_classes(self.day)

    def absorb(self, update: Update) -> None:
        super().absorb(update)
        if isinstance(update.news, Pricing):
            self.pricings.append(update.news)
