"""The speed of the default method's kernels, at fixed work and a fixed seed."""

import numpy as np
import pytest

from busopt import InstanceGenerator
from busopt._core.anneal import Annealer
from busopt._core.chains import BLOCK, Chains
from busopt._core.network import Fleet
from busopt._core.rows import Rows
from busopt._core.smooth_buses import SmoothBuses
from busopt.methods.auto.board import Board
from busopt.methods.auto.start import first_plan
from busopt.methods.sides import split


@pytest.fixture(scope="module", params=[60, 400, 2000])
def sides(request):
    return split(InstanceGenerator.sized(request.param).generate(seed=0))


@pytest.fixture(params=["bus", "driver"])
def board(request, sides):
    return Board(getattr(sides, request.param), pays_minutes=request.param == "driver")


@pytest.mark.benchmark(group="first plan")
def test_first_plan(benchmark, board):
    assert benchmark(first_plan, board, None).missing == 0


@pytest.mark.benchmark(group="annealing")
def test_annealing(benchmark, board):
    start = first_plan(board, None)

    def anneal():
        annealer = Annealer(Rows(board.problem.core, start.owners), board.pays_minutes, 0)
        annealer.run(500_000, 0.01, 1e-4, goal=0)
        return annealer.best

    assert benchmark(anneal) < start.cost


@pytest.mark.benchmark(group="sweep of the smoothed bus bound")
def test_sweep(benchmark, sides):
    board = Board(sides.bus, pays_minutes=False)
    fleet = Fleet(board.plain.core, board.kinds.first)
    smooth = SmoothBuses(board.network, fleet, board.kinds.count)
    benchmark(lambda: smooth.run(np.ones(board.size), 0.05, 1))
    assert smooth.error > 0


@pytest.mark.benchmark(group="exact bus bound")
def test_exact_bound(benchmark, sides):
    board = Board(sides.bus, pays_minutes=False)
    chains = Chains(board.network, Fleet(board.plain.core, board.kinds.first))
    price, profit = np.ones(board.size), np.empty(len(board.kinds))
    benchmark(lambda: [chains.evaluate(price, k, 0, profit) for k in range(0, len(profit), BLOCK)])
    assert profit.max() > 0
