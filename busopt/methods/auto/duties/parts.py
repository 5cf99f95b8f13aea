"""The activity that makes duties: first for each of a few large parts, and then for small ones."""

import math
from collections.abc import Iterator

import numpy as np

from busopt.methods.auto.decomposition import leaning
from busopt.methods.auto.duties.column_generation import (
    SHARP,
    SMOOTHEST,
    Guide,
    round_seconds,
    state_spaces,
)
from busopt.methods.auto.duties.diving import Crew, Resolver, dive
from busopt.methods.auto.duties.problem import Columns
from busopt.methods.auto.duties.state import DutyState, Staffed
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Update
from busopt.tables import Ints

LARGEST, _WHOLE = 3000, 12_000  # tasks in a first part; and tasks times kinds in the only one
#: Rounds from no duals to sharp ones, at least and at most; and what a dive takes as long as.
ROUNDS, DIVE_ROUNDS = (24, 50), 40
_SIZES = np.array([10, 14, 20, 30, 50, 100])  # duties in a later part
_CHANCES = _SIZES**-2.0 / (_SIZES**-2.0).sum()
_MENDING, _MENDED, _MOST_MENDED = 14, 12, 6  # duties in a part after a dive; and parts
_PATIENCE = 30  # parts that bring nothing, before it claims less


def first_parts(state: DutyState, seed: int) -> list[Columns]:
    """The duties of each depot, the largest first. Too many are cut up by where they work."""
    duties, kinds = state.duties, state.day.driver_kinds
    if len(duties.tasks) <= min(LARGEST, _WHOLE / len(kinds)):
        return [duties]
    lean = duties.sums(leaning(state.day, np.random.default_rng(seed))) / duties.sizes
    depot, parts = state.day.contracts["depot"][kinds.first][duties.kind], []
    for own in np.unique(depot).tolist():
        members = np.flatnonzero(depot == own)
        cuts = math.ceil(duties.sizes[members].sum() / LARGEST)
        for some in np.array_split(members[np.argsort(lean[members])], min(cuts, len(members))):
            parts.append(duties.keeping(np.isin(np.arange(len(depot)), some)))
    return sorted(parts, key=lambda part: -len(part.tasks))


def seconds_of_a_round(state: DutyState, part: Columns) -> float:
    return round_seconds(len(part.tasks), np.count_nonzero(_drivers_for(state, part)))


def staff_parts(
    parts: list[Columns], rounds: int, state: DutyState, worker: Worker
) -> Iterator[Update]:
    resolver = _resolver(state, worker)
    for part in parts:
        count = _drivers_for(state, part)
        search = resolver.search(part.tasks, part, count)
        search.guess_duals(part.cost.sum())
        yield from search.ascend(SMOOTHEST, SHARP, rounds)
        yield Update(0, news=(guide := search.guide()))
        if crew := (yield from dive(search)):
            yield from _mend(resolver, crew, count, guide, Crew(part, crew.stranded[:0]))
        yield Update(0, news=Staffed())


def improve_parts(state: DutyState, worker: Worker) -> Iterator[Update]:
    resolver, count, failures = _resolver(state, worker), state.day.driver_kinds.count, 0
    while True:
        size = resolver.rng.choice(_SIZES, p=_CHANCES)
        new = yield from resolver.better_part(state.crew, count, state.guide, size)
        yield Update(len(state.day) * 5e-7, news=new and new.duties)
        failures = 0 if new else failures + 1
        if failures % _PATIENCE == 0:
            worker.judge(bool(new), least=0.1)


def _resolver(state: DutyState, worker: Worker) -> Resolver:
    rng = np.random.default_rng(worker.seed())
    return Resolver(state.problem, state_spaces(state.problem), rng)


def _drivers_for(state: DutyState, part: Columns) -> Ints:
    """[kind]: its own, and its share of the spare ones of its depots."""
    kinds, duties = state.day.driver_kinds, state.duties
    depot = state.day.contracts["depot"][kinds.first]
    used, own = (np.bincount(some.kind, minlength=len(kinds)) for some in (duties, part))
    if len(part.tasks) == len(duties.tasks):
        return kinds.count.astype(np.int64)
    near = np.isin(depot, depot[part.kind])
    share = min(own.sum() / max(used[near].sum(), 1), 1.0)
    return np.minimum(own + ((kinds.count - used) * near * share).astype(np.int64), kinds.count)


def _mend(resolver: Resolver, crew: Crew, count: Ints, guide: Guide, old: Crew) -> Iterator[Update]:
    """The last duties of a dive are poor, and may leave tasks stranded."""
    for tries in range(_MOST_MENDED * _MENDED):
        if crew.beats(old):
            yield Update(0, news=crew.duties)
            return
        if tries >= _MENDED and not len(crew.stranded):
            return
        size = _MENDING * (1 + tries // _MENDED)
        if new := (yield from resolver.better_part(crew, count, guide, size)):
            crew = crew.swapping(new)
