"""The activity that makes duties: first for each of a few large parts, and then for small ones."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from busopt.methods.auto.decomposition import leaning, mean_by
from busopt.methods.auto.duties.column_generation import SHARP, SMOOTHEST, round_seconds
from busopt.methods.auto.duties.diving import Resolver, dive
from busopt.methods.auto.duties.pricer import state_spaces
from busopt.methods.auto.duties.state import DutyState, Staffed
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import Update
from busopt.problem.day import BUS
from busopt.tables import Int32s, Ints

LARGEST, _WHOLE = 4200, 12_000  # tasks in a first part; and tasks times kinds in the only one
#: Rounds from no duals to sharp ones, at least and at most; and what a dive takes as long as.
ROUNDS, DIVE_ROUNDS = (12, 20), 40
_SIZES = np.array([10, 14, 20, 30, 50, 100])  # duties in a later part
_CHANCES = _SIZES**-2.0 / (_SIZES**-2.0).sum()
_GOOD, _STRANDED = 1.06, 2  # times the objective; and what a stranded task counts, times its dual
_GOLDEN = 0.618034
_PATIENCE = 30  # parts that bring nothing, before it claims less


class FirstPart(NamedTuple):
    tasks: Int32s
    #: Of each kind.
    drivers: Ints
    #: What its duties are likely to cost.
    cost: float

    @property
    def round_seconds(self) -> float:
        return round_seconds(len(self.tasks), int((self.drivers > 0).sum()))


def first_parts(state: DutyState, seed: int) -> list[FirstPart]:
    """The tasks of each depot, the most first. Too many are cut up by where they are."""
    day, duties, kinds = state.day, state.duties, state.day.driver_kinds
    if len(duties.tasks) <= min(LARGEST, _WHOLE / len(kinds)):
        return [FirstPart(duties.tasks, kinds.count.astype(np.int64), state.best.cost)]
    home = day.contracts["depot"][kinds.first]
    # A task goes with its duty; but rough duties say less than the depots of given blocks do.
    group = np.repeat(np.arange(len(duties.cost)), duties.sizes)
    depot, bus = home[duties.kind][group], state.best.owners[BUS, duties.tasks]
    by_bus = day.has_fixed_pieces and day.has_places and set(day.bus_depot[bus]) == set(home)
    if by_bus:
        group, depot = bus, day.bus_depot[bus]
    lean = leaning(day, np.random.default_rng(seed))[duties.tasks]
    lean = mean_by(group, lean)[group]
    minutes = np.bincount(state.problem.task, day.trips["driving"] + 1).astype(float)
    shares = minutes[duties.tasks] * np.repeat(duties.cost / duties.sums(minutes), duties.sizes)
    used, parts = np.bincount(duties.kind, minlength=len(kinds)), []
    # Kinds differ in where their shares are rounded up, as each may be one named driver.
    turn = np.arange(len(kinds)) * _GOLDEN % 1
    for own in np.unique(depot).tolist():
        cuts = math.ceil((depot == own).sum() / LARGEST)
        slot = np.searchsorted(np.quantile(lean[depot == own], np.arange(1, cuts) / cuts), lean)
        for k in np.unique(slot[depot == own]).tolist():
            inside = (depot == own) & (slot == k)
            spare = (kinds.count - used * (not by_bus)) * (home == own)
            before, up_to = ((slot[depot == own] < k + step).mean() for step in (0, 1))
            count = np.floor(spare * up_to + turn) - np.floor(spare * before + turn)
            if not by_bus:
                count += np.bincount(duties.kind[np.unique(group[inside])], minlength=len(kinds))
            cost = shares[inside].sum()
            parts.append(FirstPart(duties.tasks[inside], count.astype(np.int64), cost))
    return sorted(parts, key=lambda part: -len(part.tasks))


def staff_parts(
    parts: list[FirstPart], rounds: int, state: DutyState, worker: Worker
) -> Iterator[Update]:
    resolver = _resolver(state, worker)
    for part in parts:
        search = resolver.search(part.tasks, state.duties, part.drivers)
        search.guess_duals(part.cost)
        yield from search.ascend(SMOOTHEST, SHARP, min(rounds, len(part.tasks)))
        yield Update(0, news=(guide := search.guide()))
        ceiling = _GOOD * search.objective
        duties = yield from dive(search)
        stranded = np.setdiff1d(part.tasks, duties.tasks)
        cost = duties.cost.sum() + _STRANDED * guide.tasks[stranded].clip(0).sum()
        yield Update(0, news=Staffed(duties, cost <= ceiling))


def improve_parts(state: DutyState, worker: Worker) -> Iterator[Update]:
    resolver, failures = _resolver(state, worker), 0
    while True:
        size = resolver.rng.choice(_SIZES, p=_CHANCES)
        new = yield from resolver.better_part(state.duties, state.guide, size)
        yield Update(len(state.day) * 5e-7, news=new)
        failures = 0 if new else failures + 1
        if failures % _PATIENCE == 0:
            worker.judge(bool(new), least=0.1)


def _resolver(state: DutyState, worker: Worker) -> Resolver:
    rng = np.random.default_rng(worker.seed())
    return Resolver(state.problem, state_spaces(state.problem), rng)
