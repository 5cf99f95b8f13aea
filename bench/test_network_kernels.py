"""The speed of the kernels for days with places, at fixed work and a fixed seed."""

from itertools import islice

import numpy as np
import pytest

from busopt._core.annealing.annealer import Annealer
from busopt.city import network
from busopt.formats import read_instance
from busopt.methods.auto.blocks.duals import Smoother
from busopt.methods.auto.blocks.flow import cheapest_blocks
from busopt.methods.auto.blocks.state import BlockState
from busopt.methods.auto.construction import judged, with_buses, with_drivers
from busopt.methods.auto.duties.column_generation import known_duties, raise_bound
from busopt.methods.auto.state import finished
from busopt.problem.day import BUS, DRIVER, link
from busopt.problem.sides import split

WAGE = 0.6  # for a driven minute
SCALE = 50.0  # about the cost of a service


def linked(instance):
    return link(instance, split(instance))


def first_blocks(day):
    return finished(with_buses(day, day.draft(), WAGE, SCALE))


def first_plan(day):
    return finished(with_drivers(day, first_blocks(day).plan(), WAGE, SCALE))


@pytest.fixture(scope="module", params=[400, 4000])
def services(request):
    return request.param


@pytest.fixture(scope="module")
def day(services):
    return linked(network(services, depots=4))


@pytest.mark.benchmark(group="first plan of a network")
def test_first_plan(benchmark, day):
    assert (benchmark(first_plan, day).plan()[DRIVER] >= 0).any()


@pytest.mark.benchmark(group="flow of one kind")
def test_flow(benchmark, services):
    day = linked(network(services, depots=1, kinds=1, paid=False))
    flow = benchmark(lambda: finished(cheapest_blocks(day, 0, len(day.instance.buses), 0.0)))
    assert (flow.block >= 0).all()


@pytest.mark.benchmark(group="round of duals")
def test_round_of_duals(benchmark, day):
    """A round changes the network that it starts from, so each has a start of its own."""
    blocks = first_blocks(day)
    known = blocks.plan()
    state = BlockState(day, WAGE, judged(day, blocks))

    def one_round(smoother, start):
        return finished(smoother.round(start, 0.1 * SCALE, 0.02, known, wide=True))

    def prepare():
        smoother = Smoother(state)
        return (smoother, one_round(smoother, smoother.first())), {}

    assert np.isfinite(benchmark.pedantic(one_round, setup=prepare, rounds=5).dual).all()


@pytest.mark.benchmark(group="annealing of a network")
@pytest.mark.parametrize("what", ["blocks", "duties", "city"])
def test_annealing(benchmark, day, what):
    staffed = what != "blocks"
    if what == "city":
        day = linked(read_instance(day.instance, sets=["city"]))
    start = (first_plan if staffed else first_blocks)(day).plan()
    start[BUS, (start[DRIVER] < 0) & staffed] = -1

    def prepare():
        annealer = Annealer(
            day.schedule(start, WAGE, staffed=staffed), day.followers, 0, day.weight
        )
        annealer.penalty = annealer.least_penalty = 0.005 * SCALE
        annealer.bus_share = 0.2 if staffed else 1.0
        return (annealer,), {}

    def anneal(annealer):
        annealer.run(2_000_000, 0.02 * SCALE, 0.001 * SCALE, goal=0)
        return annealer.accepted

    assert benchmark.pedantic(anneal, setup=prepare, rounds=5) > 0


@pytest.mark.benchmark(group="column generation")
def test_column_generation(benchmark):
    """The first rounds, with their pricing and their sweeps of the master."""
    day = linked(network(300, depots=1))
    plan = first_plan(day)
    known = known_duties(day, plan.plan()[DRIVER], plan.duty_costs())
    updates = benchmark(lambda: list(islice(raise_bound(day, plan.pieces(), known), 120)))
    assert max(update.bound for update in updates) > 0
