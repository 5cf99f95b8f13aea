"""Duties from column generation: a dive, and parts of a plan that are solved again."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from busopt.methods.auto.duties.column_generation import FOR_DIVES, SHARP, ColumnGeneration
from busopt.methods.auto.duties.pricer import Spaces
from busopt.methods.auto.duties.problem import DutyColumns, DutyProblem, WarmStart, joined
from busopt.methods.auto.state import Update
from busopt.tables import Bools, Int32s, Ints

_SHARE, _SURE, _ROUNDS = 0.07, 0.9, 2  # of the duties at a time; a flow; and the rounds between
_CANDIDATES = 20  # for each duty that is fixed
_UNCOVERED, _MOST_SMOOTHED = 0.05, 6  # a mean miss of cover; and the ever smoother rounds it gets
# The first smoothing of a part and its rounds: as a rule, and where a task's dual must rise far.
_WARM, _STRANDED = (0.006, 5), (0.03, 10)
_OTHER_KINDS = 4  # with spare drivers, that a part may take besides its own
_LEAST_CHANCE = 1e-3  # a reduced cost, in the cost of a duty


class Crew(NamedTuple):
    duties: DutyColumns
    #: The tasks that are left with no duty.
    stranded: Int32s

    def beats(self, other: "Crew") -> bool:
        own, others = self.duties.cost.sum(), other.duties.cost.sum()
        return (len(self.stranded), own) < (len(other.stranded), others * (1 - 1e-9))

    def swapping(self, new: "Crew") -> "Crew":
        """`new` has the tasks of some of its duties, and some of its stranded ones."""
        tasks = np.append(new.duties.tasks, new.stranded)
        kept = self.duties.keeping(~np.isin(self.duties.tasks[self.duties.ends - 1], tasks))
        stranded = np.append(np.setdiff1d(self.stranded, tasks), new.stranded)
        return Crew(joined(kept, new.duties), stranded)


def dive(search: ColumnGeneration, ceiling: float = np.inf) -> Generator[Update, None, Crew | None]:
    """Fixes the duties of most flow, a few at a time. It gives up once its duals show that it will
    cost more than the `ceiling`."""
    master, network, fixed = search.master, search.network, []
    while network.open.any() and master.columns:
        if search.objective > ceiling:
            return None
        flow = master.flow
        wanted = max(int(_SHARE * flow.sum()), int((flow > _SURE).sum()), 1)
        chosen = master.disjoint(np.argsort(-flow)[: _CANDIDATES * wanted], wanted)
        cost, _, tasks, kind = master.duties_of(chosen)
        fixed.append(search.duties(chosen))
        network.close(tasks)
        master.dual[tasks], ceiling = 0, ceiling - cost.sum()
        np.subtract.at(master.count, kind, 1)
        master.purge(0)
        for k in range(_ROUNDS + _MOST_SMOOTHED if network.open.any() else 0):
            if k < _ROUNDS or search.error > _UNCOVERED:
                yield from search.round(SHARP * 2 ** max(k + 1 - _ROUNDS, 0))
    return Crew(joined(*fixed), search.services[network.open]) if fixed else None


@dataclass
class Resolver:
    """Large neighbourhood search: some related duties are made again by a dive."""

    problem: DutyProblem
    spaces: Spaces
    rng: np.random.Generator

    def search(self, tasks: Int32s, known: DutyColumns, count: Ints) -> ColumnGeneration:
        search = ColumnGeneration(self.problem, tasks, count, self.rng, FOR_DIVES, self.spaces)
        search.add(known, kept=True)
        return search

    def better_part(
        self, crew: Crew, count: Ints, guide: WarmStart, size: int
    ) -> Generator[Update, None, Crew | None]:
        """In place of so many duties of a `crew` that has `count` drivers of each kind."""
        duties = crew.duties
        inside, stranded = np.split(self._related(crew, guide, size), [len(duties.cost)])
        old = Crew(duties.keeping(inside), crew.stranded[stranded])
        count = count - np.bincount(duties.kind[~inside], minlength=len(count))
        others = np.setdiff1d(np.flatnonzero(count), old.duties.kind)
        count[others[self._ranked(others, old.duties.kind)[_OTHER_KINDS:]]] = 0
        search = self.search(np.append(old.duties.tasks, old.stranded), old.duties, count)
        search.follow(guide)
        smoothing, rounds = _STRANDED if len(old.stranded) else _WARM
        yield from search.ascend(smoothing, SHARP, rounds)
        new = yield from dive(search, np.inf if len(old.stranded) else old.duties.cost.sum())
        return new if new and new.beats(old) else None

    def _ranked(self, kinds: Ints, own: Int32s) -> Ints:
        """At random, but those of the same depots first."""
        depot = self.problem.day.contracts["depot"][self.problem.day.driver_kinds.first]
        return np.argsort(self.rng.random(len(kinds)) - np.isin(depot[kinds], depot[own]))

    def _related(self, crew: Crew, guide: WarmStart, size: int) -> Bools:
        """[duty, and then stranded task]: one that is stranded or dear at the duals, and those that
        the links of good duties join to it most."""
        duties, rng, count = crew.duties, self.rng, len(crew.duties.cost) + len(crew.stranded)
        owner = np.full(len(self.problem.task), count)
        owner[duties.tasks] = np.repeat(np.arange(len(duties.cost)), duties.sizes)
        owner[crew.stranded] = np.arange(len(duties.cost), count)
        a, b = owner[guide.links.T]
        apart = (a != b) & (np.maximum(a, b) < count)
        a, b, inside = (
            np.append(a[apart], b[apart]),
            np.append(b[apart], a[apart]),
            np.zeros(count, bool),
        )
        reduced = duties.cost - duties.sums(guide.tasks) - guide.kinds[duties.kind]
        chance = np.append(
            reduced.clip(_LEAST_CHANCE * self.problem.scale), 0 * crew.stranded + 1e99
        )
        inside[rng.choice(count, p=chance / chance.sum())] = True
        while (some := np.count_nonzero(inside)) < min(size, count):
            ties = (np.bincount(b[inside[a]], minlength=count) + 0.01) * rng.random(count)
            inside[np.argsort(-ties * ~inside)[: min(some // 2 + 1, size - some)]] = True
        return inside
