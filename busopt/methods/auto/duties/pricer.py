"""One thread's pricing: for a kind of driver, the duties of least reduced cost, or a floor."""

from collections.abc import Callable, Generator, Iterator
from functools import lru_cache

import numpy as np

from busopt._core.duties import tracing
from busopt._core.duties.completion import CompletionBounds
from busopt._core.duties.network import DutyNetwork
from busopt._core.duties.pricing import Labelling
from busopt._core.duties.states import StateSpace
from busopt.methods.auto.duties.lagrangian import Shortfalls
from busopt.methods.auto.duties.problem import DutyProblem
from busopt.methods.auto.state import Update
from busopt.tables import Floats, Int32s, Ints

# The ticks and levels of completion bounds, each down to some smoothing. Their rounding must be
# less than that, or the pricing finds only what gains by it.
_RESOLUTIONS = ((64, 6, 3), (112, 12, 5), (208, 24, 9), (400, 44, 15))
_FOR_LABELS = 2.5  # times the levels with a split, without which exact labels are far too many
_FIT_FOR = (0.016, 0.005, 0.0009)
_MOST_ENTRIES, _KEPT_SPACES = 1.2e8, 48  # in a table
_WIDTH, _EACH = 4, 4  # labels that go on from a piece in a beam; and duties that end there
_LABELS_A_PIECE, _MOST_LABELS = 2000, 600_000  # at once
_MOST_TRACED = 1200  # paths of a wide table
_SHALLOWER = 1e-5  # a proof's depth, when it is behind by all of its time
_A_VECTOR, _A_STEP, AT_ONCE = 1.8e-9, 1e-8, 0.002  # seconds

#: The cost of each duty, where each one's tasks end, and those.
Found = tuple[Floats, Ints, Int32s]
Spaces = Callable[[tuple[int, ...], int, tuple[int, int, int]], StateSpace]


def state_spaces(problem: DutyProblem) -> Spaces:
    """For some kinds that share a table, by their most paid minutes and a resolution. Each thread
    needs its own."""
    day = problem.day

    @lru_cache(_KEPT_SPACES)
    def space(
        kinds: tuple[int, ...], most_paid: int, resolution: tuple[int, int, int]
    ) -> StateSpace:
        drivers = day.driver_kinds.first[list(kinds)]
        at_once = problem.rests >= day.contracts["max_unpaid"][drivers[0]]
        least = day.driver.resources["guaranteed"][drivers], day.contracts["max_work"][drivers]
        limits = problem.longest[list(kinds)].max(), most_paid, min(np.min(least), most_paid)
        return StateSpace(day.core, drivers[0], limits, resolution, at_once)

    return space


class Pricer:
    """Reduced costs here leave out the dual of the kind. It must `fill` before anything else."""

    def __init__(self, network: DutyNetwork, spaces: Spaces, *, remembers: bool) -> None:
        self.size, self.spaces, self.bounds = network.size, spaces, CompletionBounds(network)
        room = min(_LABELS_A_PIECE * self.size, _MOST_LABELS)
        self.labelling = Labelling(self.bounds, room, remembers)
        self.is_wide = False

    def space(self, kinds: Int32s, most_paid: int, smoothing: float, *, exact: bool) -> StateSpace:
        for ticks, levels, splits in _RESOLUTIONS[sum(smoothing < fit for fit in _FIT_FOR) :: -1]:
            resolution = ticks, levels, int(splits * _FOR_LABELS) if exact else splits
            space = self.spaces(tuple(kinds.tolist()), most_paid, resolution)
            if space.entries * self.size <= _MOST_ENTRIES:
                break
        return space

    def fill(self, space: StateSpace, dual: Floats, *, wide: bool) -> Iterator[Update]:
        self.bounds.begin(space, dual, wide)
        self.is_wide = wide
        yield from _in_steps(self.bounds, _A_VECTOR)

    def beam(self, cutoff: float, noise: float, seed: int) -> Generator[Update, None, Found]:
        self.labelling.begin(cutoff, _EACH, 1, _WIDTH, noise, seed)
        yield from _in_steps(self.labelling, _A_STEP)
        return self.labelling.duties()

    def paths(self, cutoff: float) -> Generator[Update, None, tuple[Found, Int32s, Shortfalls]]:
        """Those of the table, which need not be duties; and which of its kinds takes each."""
        floors = Shortfalls.under(tracing.floors(self.bounds), cutoff)
        worst = floors.pieces[np.argsort(-floors.lacking)[: _MOST_TRACED if self.is_wide else None]]
        cost, ends, tasks, kind = tracing.paths(self.bounds, worst.astype(np.int32))
        yield Update(len(tasks) * _A_STEP * (self.size / 3 if self.is_wide else 30))
        return (cost, ends, tasks), kind, floors

    def exactly(
        self, cutoff: float, depth: int, seconds: float
    ) -> Generator[Update, None, tuple[Found, Shortfalls]]:
        """A bucket holds `depth` labels, or fewer where that would take more than the `seconds`."""
        labelling, spent = self.labelling, 0.0
        labelling.begin(cutoff, _EACH, depth)
        for step in _in_steps(labelling, _A_STEP):
            spent += step.effort
            behind = max(spent / seconds - labelling.next_piece / self.size, 0)
            labelling.depth = round(depth * _SHALLOWER**behind)
            yield step
        either = [
            Shortfalls.under(f, cutoff) for f in (labelling.floors(), tracing.floors(self.bounds))
        ]
        return labelling.duties(), min(either, key=lambda floors: floors.lacking.sum())


def _in_steps(search: CompletionBounds | Labelling, seconds: float) -> Iterator[Update]:
    ended = False
    while not ended:
        counted = search.work
        ended = search.run(int(AT_ONCE / seconds))
        yield Update((search.work - counted) * seconds)
