"""Column generation on the set-partitioning model, for some tasks and some kinds of driver.

In each round the duties of least reduced cost join the restricted master, which is then swept, and
the smoothing falls. A *proof* prices every kind on every connection, and gives a Lagrangian bound.
"""

from collections.abc import Callable, Generator, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from busopt._core.duties.completion import CompletionBounds
from busopt._core.duties.master import Master
from busopt._core.duties.network import DutyNetwork
from busopt._core.duties.pricing import Labelling
from busopt._core.duties.states import StateSpace
from busopt.methods.auto.duties.problem import NO_COLUMNS, Columns, DutyProblem, joined
from busopt.methods.auto.plain.drivers.pay_bound import pay_for
from busopt.methods.auto.state import Update
from busopt.tables import Floats, Int32s, Ints

#: Smoothing, in the mean cost of a duty: from no duals at all, and when fit for a dive.
SMOOTHEST, SHARP = 0.05, 0.002
# The ticks and levels of completion bounds, each down to some smoothing. Their rounding must be
# less than that, or the pricing finds only what gains by it.
_RESOLUTIONS = ((64, 6), (112, 12), (208, 24), (400, 44))
_FIT_FOR = (0.016, 0.005, 0.0009)
_MOST_ENTRIES = 1.2e8  # in a table
_FIRST_DUALS = 0.9  # of the known duties' cost
_NOISE, _NEAR = 0.3, 5  # in smoothings: on the duals that are priced; and the cutoff
_WIDTH, _EACH, _EACH_PROVEN = 6, 2, 4  # labels that go on from a piece; and duties that end there
_TASKS_A_TURN, _MOST_TURNS = 110, 48  # a piece is wide in one round of so many
_PRICED, _LEAST_KINDS, _OFFERED = 16_000, 2, 24  # tasks times kinds in a round; and other kinds
_SWEEPS, _LOST, _MOST_HELD = 25, 0.12, 6  # a mean miss of cover that holds the smoothing
_USED, _GUIDING, _LEAST_FLOW, _LEAST_POOL = 0.01, 1e-3, 1e-6, 6  # flows; and duties for each task
_LABELS_A_PIECE, _MOST_LABELS = 2000, 600_000  # at once
_A_VECTOR, _A_STEP, _AN_ENTRY, _AT_ONCE = 1.1e-9, 6e-9, 4e-9, 0.002  # seconds
# A proof that is so far behind its time, as a share of it, gets shallower by this factor.
_SHALLOWER, _HEAD_START = 1e-3, 1.5
_KEPT_SPACES, _ROUNDING = 48, 1e-12

Spaces = Callable[[int, int, int], StateSpace]


class Guide(NamedTuple):
    """What a master has learnt, for others to begin with."""

    #: The duals of services, which are 0 unless they begin a task; and of kinds. NaN is unknown.
    tasks: Floats
    kinds: Floats
    pool: Columns
    #: Pairs of tasks that follow each other in good duties.
    links: Int32s
    #: How many masters it comes from.
    parts: int = 1

    @classmethod
    def blank(cls, problem: DutyProblem) -> "Guide":
        tasks, kinds = np.full(len(problem.task), np.nan), np.zeros(len(problem.longest))
        return cls(tasks, kinds, NO_COLUMNS, np.zeros((0, 2), np.int32), 0)

    def over(self, other: "Guide") -> "Guide":
        if not np.isnan(self.tasks).any():
            return self
        tasks = np.where(np.isnan(self.tasks), other.tasks, self.tasks)
        pool, links = joined(self.pool, other.pool), np.concatenate((self.links, other.links))
        return Guide(tasks, np.minimum(self.kinds, other.kinds), pool, links, other.parts + 1)

    def with_kinds(self, kind: Int32s) -> "Guide":
        """For a problem in which each kind is that `kind`."""
        kinds = np.bincount(kind, self.kinds) / np.bincount(kind)
        return self._replace(kinds=kinds, pool=self.pool._replace(kind=kind[self.pool.kind]))


class Proof(NamedTuple):
    bound: float
    #: How far below 0 a reduced cost was found to be, and how far one might be.
    found: float
    feared: float


def round_seconds(tasks: int, kinds: int) -> float:
    """Roughly."""
    return 3e-4 + tasks * 1e-5 * (1 + min(kinds, max(_PRICED // tasks, _LEAST_KINDS)))


def proof_seconds(problem: DutyProblem) -> float:
    """Of one pass, roughly."""
    tasks = len(np.unique(problem.task))
    return len(problem.longest) * (5e-4 + tasks * (1e-5 + 2e-8 * tasks))


def state_spaces(problem: DutyProblem) -> Spaces:
    """By kind, the most paid minutes, and resolution. Each thread needs its own."""
    day = problem.day

    @lru_cache(_KEPT_SPACES)
    def space(kind: int, most_paid: int, resolution: int) -> StateSpace:
        driver = day.driver_kinds.first[kind]
        at_once = problem.rests >= day.contracts["max_unpaid"][driver]
        limits = problem.longest[kind], most_paid
        return StateSpace(day.core, driver, limits, _RESOLUTIONS[resolution], at_once)

    return space


class ColumnGeneration:
    """Tasks and kinds have numbers of their own in here, but not in what it takes and gives."""

    def __init__(
        self,
        problem: DutyProblem,
        spaces: Spaces,
        tasks: Int32s,
        count: Ints,
        rng: np.random.Generator,
    ) -> None:
        """There are `count` drivers of each kind."""
        self.problem, self.spaces, self.rng = problem, spaces, rng
        services = np.flatnonzero(np.isin(problem.task, tasks)).astype(np.int32)
        self.services = services[np.argsort(problem.pieces["start"][services], kind="stable")]
        self.kinds, self.size = np.flatnonzero(count).astype(np.int32), len(services)
        self.network = DutyNetwork(problem.day.core, problem.pieces, self.services)
        dual = np.zeros(self.size + len(self.kinds))
        self.master = Master(dual, count[self.kinds], self.network.open)
        self.bounds = CompletionBounds(self.network)
        self.labelling = Labelling(self.bounds, min(_LABELS_A_PIECE * self.size, _MOST_LABELS))
        self.turn, self.due = self.rng.permutation(self.size), self.rng.random(len(self.kinds))
        #: The mean miss of cover.
        self.error = 1.0

    def add(self, duties: Columns, *, kept: bool = False) -> None:
        """Those of them that lie within its tasks and kinds."""
        number, kind = np.full(len(self.problem.pieces), -1), np.full(len(self.problem.longest), -1)
        number[self.services], kind[self.kinds] = np.arange(self.size), np.arange(len(self.kinds))
        own = duties.keeping((duties.sums(number < 0) == 0) & (kind[duties.kind] >= 0))
        tasks = number[own.tasks].astype(np.int32)
        self.master.add(own.cost, own.ends, tasks, kind[own.kind], kept)

    def duties(self, chosen: Ints) -> Columns:
        cost, ends, tasks, kind = self.master.duties_of(chosen)
        return Columns(cost, ends, self.services[tasks], self.kinds[kind])

    def guess_duals(self, cost: float) -> None:
        """From the `cost` of duties for all of its tasks."""
        pieces = self.problem.pieces[self.services]
        load = np.bincount(self.network.tasks, pieces["end"] - pieces["start"] + 5, self.size)
        self.master.dual[: self.size] = _FIRST_DUALS * cost * load / load.sum()

    def follow(self, guide: Guide) -> None:
        self.master.dual[:] = np.append(guide.tasks[self.services], guide.kinds[self.kinds])
        self.add(guide.pool)

    def guide(self) -> Guide:
        master, guide = self.master, Guide.blank(self.problem)
        guide.tasks[self.services], guide.kinds[self.kinds] = np.split(master.dual, [self.size])
        pool = self.duties(np.flatnonzero(master.flow > _GUIDING))
        return guide._replace(pool=pool, links=self.services[master.links(_USED)], parts=1)

    @property
    def objective(self) -> float:
        """Of the dual problem. It would be a bound, if no reduced cost were negative."""
        master, (tasks, kinds) = self.master, np.split(self.master.dual, [self.size])
        return float(tasks.sum() + (kinds * master.count).sum() + master.bounty * master.fewest)

    def ascend(self, smoothest: float, sharpest: float, rounds: int) -> Iterator[Update]:
        held = 0
        for smoothing in np.geomspace(smoothest, sharpest, rounds).tolist():
            yield from self.round(smoothing)
            while self.error > _LOST and smoothing < smoothest / 3 and held < _MOST_HELD:
                held += 1
                yield from self.round(smoothing)

    def round(self, smoothing: float) -> Iterator[Update]:
        master, is_open, spread = self.master, self.network.open, smoothing * self.problem.scale
        tasks = int(np.count_nonzero(is_open))
        self.turn += 1
        wide = self.turn % min(tasks // _TASKS_A_TURN + 1, _MOST_TURNS) == 0
        self.network.choose(wide.view(np.uint8), master.links(_USED))
        due, others = self._kinds_due(tasks)
        for k in due:
            dual = (
                master.dual[: self.size] + self.rng.normal(0, _NOISE * spread, self.size) * is_open
            )
            yield from self._fill(k, dual, smoothing, self.problem.likely_paid)
            cutoff = master.dual[self.size + k] + master.bounty + _NEAR * spread
            self.labelling.begin(cutoff, _EACH, 1, _WIDTH)
            yield from _in_steps(self.labelling, _A_STEP)
            yield self._offer(*self.labelling.duties(), k, others)
        yield from self.sweep(smoothing)

    def prove(self, smoothing: float, depth: int, seconds: float) -> Generator[Update, None, Proof]:
        """At the duals as they are. A bucket holds `depth` labels, or fewer where that would take
        far more than these `seconds`."""
        master, labelling, lacking, found = self.master, self.labelling, [], 0.0
        self.network.choose(np.ones(self.size, np.uint8), master.links(np.inf))
        for k, own in enumerate((master.dual[self.size :] + master.bounty).tolist()):
            yield from self._fill(k, master.dual[: self.size], smoothing, self.problem.most_paid)
            labelling.begin(own, _EACH_PROVEN, depth)
            allowed, spent = _HEAD_START * seconds / (len(self.kinds) - k), 0.0
            for step in _in_steps(labelling, _A_STEP):
                spent, seconds = spent + step.effort, seconds - step.effort
                late = spent / allowed - labelling.next_piece / self.size if allowed > 0 else 1.0
                labelling.depth = int(depth * min(_SHALLOWER**late, 1) + 0.5 * (late < 1))
                yield step
            master.add(*labelling.duties(), k)
            pieces = np.flatnonzero((floors := labelling.floors()) < own)
            lacking.append((pieces, own - floors[pieces]))
            found = max(found, own - labelling.best)
        most = max(own.max(initial=0) for _, own in lacking)
        return Proof(self._proven(lacking), found, most)

    def _proven(self, lacking: list[tuple[Ints, Floats]]) -> float:
        """For each kind, some pieces, and how far below 0 a duty's reduced cost may be on account
        of each. A piece is in one duty, so the sum of those comes off the objective. A part of each
        may instead be set against the least that a duty costs, or the number of drivers."""
        day = self.problem.day
        drivers = day.driver.resources[day.driver_kinds.first[self.kinds]]
        cheapest, count = pay_for(drivers, np.zeros(len(drivers), np.int64)), self.master.count
        objective = self.objective - _ROUNDING * np.abs(self.master.dual).sum()

        def rest(forgiven: Floats) -> float:
            worst = np.zeros(self.size)
            for (pieces, amounts), some in zip(lacking, forgiven, strict=True):
                worst[pieces] = np.maximum(worst[pieces], amounts - some)
            return float(objective - worst.sum())

        shares = np.append(0, np.geomspace(1e-4, 0.5, 24)).tolist()
        by_cost = max(rest(share * cheapest) / (1 + share) for share in shares)
        most = np.array([amounts.max(initial=0) for _, amounts in lacking])
        few = most * (count < [len(pieces) for pieces, _ in lacking])
        return max(by_cost, rest(few) - float((few * count).sum()))

    def sweep(self, smoothing: float, leash: float = 1.0) -> Iterator[Update]:
        master = self.master
        master.begin(smoothing * self.problem.scale, leash)
        seconds = (master.entries + 20 * self.size) * _AN_ENTRY
        batch = int(np.clip(_AT_ONCE / seconds, 1, _SWEEPS))
        for _ in range(0, _SWEEPS, batch):
            self.error = master.sweep(batch)
            yield Update(seconds * batch)
        spare = master.columns - _LEAST_POOL * int(np.count_nonzero(self.network.open))
        if spare > 0:
            master.purge(min(_LEAST_FLOW, np.partition(master.flow, spare - 1)[spare - 1]))

    def _kinds_due(self, tasks: int) -> tuple[list[int], Int32s]:
        """Those to price now, which are the busier ones more often; and some of the others."""
        has_drivers, used = self.master.count > 0, self.master.drivers
        self.due += (1 + len(used) * used / max(used.sum(), 1e-9)) * has_drivers
        order = np.argsort(-self.due * has_drivers)[: has_drivers.sum()]
        due, others = np.split(order, [max(_PRICED // tasks, _LEAST_KINDS)])
        self.due[due] = 0
        return due.tolist(), self.rng.permutation(others)[:_OFFERED].astype(np.int32)

    def _offer(self, cost: Floats, ends: Ints, tasks: Int32s, k: int, others: Int32s) -> Update:
        """Duties join the master for their own kind, and for the best of the `others`."""
        self.master.add(cost, ends, tasks, k)
        if len(others) and len(cost):
            drivers = self.problem.day.driver_kinds.first[self.kinds[others]]
            costs = self.network.costs(ends, tasks, drivers)
            best = (costs - self.master.dual[self.size + others]).argmin(axis=1)
            self.master.add(costs[np.arange(len(best)), best], ends, tasks, others[best])
        return Update(len(tasks) * (len(others) + 2) * 4 * _A_STEP)

    def _fill(self, k: int, dual: Floats, smoothing: float, most_paid: Ints) -> Iterator[Update]:
        kind = int(self.kinds[k])
        for resolution in range(sum(smoothing < fit for fit in _FIT_FOR), -1, -1):
            space = self.spaces(kind, int(most_paid[kind]), resolution)
            if space.entries * self.size <= _MOST_ENTRIES:
                break
        self.bounds.begin(space, dual)
        yield from _in_steps(self.bounds, _A_VECTOR)


def _in_steps(search: CompletionBounds | Labelling, seconds: float) -> Iterator[Update]:
    ended = False
    while not ended:
        counted = search.work
        ended = search.run(int(_AT_ONCE / seconds))
        yield Update((search.work - counted) * seconds)
