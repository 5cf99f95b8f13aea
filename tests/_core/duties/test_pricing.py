"""The pricing of duties against an enumeration that shares no code with it."""

import random

import numpy as np
import pytest

from busopt._core.duties import tracing
from busopt._core.duties.completion import CompletionBounds
from busopt._core.duties.network import DutyNetwork
from busopt._core.duties.pricing import Labelling
from busopt._core.duties.states import StateSpace
from tests._core.duties.crews import STYLES, crews

DRAWS = 3
RESOLUTIONS = (4, 2, 1), (8, 3, 2), (20, 4, 2), (64, 6, 3), (208, 24, 9), (400, 44, 37)
DEEP, ROOMY, NO_CUTOFF = 10**6, 5000, 1e9
WAITS = np.array([(0, 10), (10, 60), (60, 300)], np.int32)

pytestmark = pytest.mark.parametrize("style", STYLES)


class Priced:
    """Some of a crew's tasks at random duals. Rows here are in the numbers of the network."""

    def __init__(self, crew, seed):
        self.crew, self.rng = crew, (rng := random.Random(seed))
        task, pieces = crew.problem.task, crew.problem.pieces
        tasks = np.unique(task).tolist()
        if rng.random() < 0.3:
            tasks = rng.sample(tasks, len(tasks) - len(tasks) // 4)
        services = np.flatnonzero(np.isin(task, tasks)).astype(np.int32)
        services = services[np.argsort(pieces["start"][services], kind="stable")]
        self.network = network = DutyNetwork(crew.day.core, pieces, services)
        most, lowest = rng.choice([10, 30, 100, 300, 1e4, 1e6]), rng.choice([0.5, -0.2, -0.2, -1])
        self.dual = np.array([rng.uniform(lowest, 1) * most for _ in services]) * network.open
        self.slack = 1e-9 * (most + 1000)
        if rng.random() < 0.3:
            network.close(rng.sample(np.flatnonzero(network.open).tolist(), len(tasks) // 4))
        number = {s: k for k, s in enumerate(services.tolist()) if network.open[network.tasks[k]]}
        rows = (row for row in crew.rows if all(s in number for s in row))
        self.every = {tuple(map(number.get, row)): crew.costs.get(row, np.inf) for row in rows}
        self.costs = {row: cost for row, cost in self.every.items() if cost < np.inf}
        self.firsts = set(network.tasks.tolist())
        self.by_tasks = {self.tasks_of(row): cost for row, cost in self.costs.items()}
        self.has = np.zeros((len(self.costs), network.size), bool)
        for k, row in enumerate(self.costs):
            self.has[k, row] = True
        self.reduced = np.array([*self.costs.values()]) - self.has @ self.dual
        self.least = self.reduced.min(initial=np.inf)
        self.bounds = CompletionBounds(network)

    def fill(self, wide=True):
        crew, rng = self.crew, self.rng
        scanned = np.array([rng.random() < 0.5 for _ in self.dual], np.uint8)
        self.network.choose(scanned, np.zeros((0, 2), np.int32), WAITS, rng.getrandbits(60))
        resolution, at_once = rng.choice(RESOLUTIONS), rng.random() < 0.5
        space = StateSpace(crew.day.core, crew.driver, crew.limits, resolution, at_once)
        self.bounds.begin(space, self.dual, wide)
        finish(self.bounds)

    def cutoffs(self):
        return NO_CUTOFF, min(self.least + 0.1, NO_CUTOFF), self.rng.choice([0, *self.reduced])

    def tasks_of(self, row):
        return tuple(s for s in row if s in self.firsts)

    def check_floors(self, floors):
        lowest = np.where(self.has, floors, np.inf).min(axis=1)
        assert (lowest <= self.reduced + self.slack).all()

    def check_duties(self, search):
        """Returns their reduced costs."""
        costs, ends, tasks = search.duties()
        rows = [tuple(row.tolist()) for row in np.split(tasks, ends)[:-1]]
        true = [self.by_tasks.get(row, np.inf) for row in rows]
        assert np.allclose(costs, true, 0, self.slack)
        return costs - [self.dual[list(row)].sum() for row in rows]


def finish(search):
    while not search.run(3000):
        pass


def draws(style):
    """A failure's last line of output names its draw."""
    for seed, crew in crews(style):
        for draw in range(DRAWS):
            print(style, seed, draw)
            yield Priced(crew, seed * 1000 + draw)


def check_deep_proofs(priced):
    priced.fill()
    search = Labelling(priced.bounds, ROOMY, True)
    for cutoff in priced.cutoffs():
        search.begin(cutoff, priced.rng.choice([1, 4]), DEEP)
        finish(search)
        least = pytest.approx(min(priced.least, cutoff), rel=0, abs=priced.slack)
        assert search.floors().min() == least
        assert priced.check_duties(search).min(initial=cutoff) == least
        priced.check_floors(search.floors())


def check_shallow_proofs(priced):
    """Returns how many were not exact."""
    priced.fill()
    inexact = 0
    for depth, room in ((0, ROOMY), (1, ROOMY), (2, ROOMY), (2, 1), (DEEP, 3), (DEEP, 12)):
        search, cutoff = Labelling(priced.bounds, room, True), priced.rng.choice(priced.cutoffs())
        search.begin(cutoff, 4, depth)
        finish(search)
        priced.check_floors(search.floors())
        priced.check_duties(search)
        inexact += search.floors().min() < min(priced.least, cutoff) - 1e-3
    return inexact


def check_table(priced):
    """Returns whether it is within a hundredth of the least reduced cost."""
    priced.fill()
    floors, firsts = tracing.floors(priced.bounds), [row[0] for row in priced.costs]
    assert (floors[firsts] <= priced.reduced + priced.slack).all()
    return np.isclose(floors.min(), priced.least, 0.01)


def check_beams(priced):
    """Returns how many found the best duty."""
    best = 0
    for wide in (False, True):
        priced.fill(wide)
        search = Labelling(priced.bounds, priced.rng.choice([4, ROOMY, ROOMY]), True)
        for width, cutoff in zip((4, 1, 64), priced.cutoffs(), strict=True):
            search.begin(cutoff, 4, 1, width)
            finish(search)
            best += (priced.check_duties(search) <= priced.least + priced.slack).any()
    return best


def check_costs(priced):
    """Returns how many rows of whole tasks are invalid."""
    network, crew = priced.network, priced.crew
    sizes = np.bincount(network.tasks).tolist()
    every = ((priced.tasks_of(row), len(row), cost) for row, cost in priced.every.items())
    true = {row: cost for row, size, cost in every if sum(sizes[s] for s in row) == size}
    ends = np.cumsum([*map(len, true)], dtype=np.int64)
    tasks = np.array([task for row in true for task in row], np.int32)
    costs = network.costs(ends, tasks, np.array([crew.driver], np.int32))[:, 0]
    assert np.allclose(costs, [*true.values()], 1e-12)
    return np.isinf(costs).sum()


def test_a_deep_proof_equals_the_enumeration(style):
    duties = 0
    for priced in draws(style):
        check_deep_proofs(priced)
        duties += len(priced.costs)
    assert duties > 1000


def test_a_shallow_or_cramped_proof_leaves_a_floor_under_every_duty(style):
    assert sum(map(check_shallow_proofs, draws(style))) > 30


def test_the_table_has_a_floor_under_every_duty_at_its_first_piece(style):
    assert sum(map(check_table, draws(style))) > 5


def test_a_beam_finds_valid_duties_and_often_the_best(style):
    assert sum(map(check_beams, draws(style))) > 100


def test_the_costs_of_the_network_equal_the_enumeration(style):
    assert sum(map(check_costs, draws(style))) > 1000
