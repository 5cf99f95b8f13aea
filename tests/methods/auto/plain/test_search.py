import math
import random
import threading

import numpy as np
import pytest

import busopt
from busopt.methods.auto.plain import search
from busopt.methods.auto.plain.buses import bound as bus_bound
from busopt.methods.auto.plain.buses import from_duals
from busopt.methods.auto.plain.first_plan import first_plan
from busopt.methods.auto.plain.state import SideState
from busopt.methods.auto.scheduler import Worker
from busopt.problem.sides import split
from tests.methods.auto.plain.planted import planted
from tests.support import case


def generated(size, seed=0):
    return busopt.InstanceGenerator.sized(size).generate(seed)


@pytest.mark.parametrize("size", [20, 40, 60])
def test_the_reports_sizes_are_proven_optimal(size):
    assert busopt.solve(generated(size), iterations=500).status == "optimal"


@pytest.mark.parametrize(("name", "optimum"), [("small_1", 470.79), ("chungus_1", 1373.78)])
def test_the_published_optima(name, optimum):
    result = busopt.solve(busopt.read(case(f"paper/{name}.dat")), gap=0, iterations=500)
    assert result.cost == pytest.approx(optimum)


def test_a_large_instance_gets_a_proof_from_sampled_kinds():
    result = busopt.solve(generated(4000), gap=1, iterations=2000)
    assert result.gap_percent <= 1


@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("size", [40, 200])
def test_it_covers_tight_days_where_greedy_fails(size, rules):
    instance = planted(size, 1, slack=0.01, rules=rules)
    assert busopt.solve(instance, busopt.Greedy()).uncovered
    assert busopt.solve(instance, gap=2, iterations=1000).gap_percent <= 2


def test_the_currency_makes_no_difference():
    def dearer(table):
        return {k: own * 1000 if "cost" in k else own for k, own in table.columns().items()}

    instance = planted(120, 0, slack=0.3, rules=True)
    other = instance.replace(buses=dearer(instance.buses), drivers=dearer(instance.drivers))
    one, two = (busopt.solve(each, iterations=30) for each in (instance, other))
    assert one.plan == two.plan
    assert two.lower_bound == pytest.approx(1000 * one.lower_bound)


def test_it_stops_at_the_first_proof_of_the_gap():
    history = busopt.solve(generated(300), gap=1).history
    assert history[-1].gap_percent <= 1 < history[-3].gap_percent


def test_costs_only_fall_and_bounds_only_rise():
    history = busopt.solve(generated(300), iterations=30).history
    assert np.all(np.diff([step.cost for step in history]) < 1e-4)
    assert np.all(np.diff([step.lower_bound or 0 for step in history]) >= 0)


def test_no_time_still_gives_a_plan():
    assert busopt.solve(generated(300), time_limit=0).status == "feasible"


def test_the_callback_can_stop_it():
    seen = []

    def watch(progress):
        seen.append((threading.current_thread(), progress.cost))
        return len(seen) == 3

    result = busopt.solve(generated(500), time_limit=600, progress=watch)
    assert result.stopped
    assert [thread for thread, _ in seen] == [threading.current_thread()] * 3
    assert result.cost == pytest.approx(seen[-1][1])


def test_an_interrupt_leaves_no_thread_behind():
    def interrupt(progress):
        if (progress.gap_percent or 100) < 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        busopt.solve(generated(500), threads=3, progress=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("busopt")]


def test_drivers_keep_their_buses_when_it_is_free():
    # Six services run in each of eight waves, so every driver could stay on one bus.
    start = np.repeat(np.arange(8) * 60, 6) + np.random.default_rng(0).integers(0, 9, 48)
    instance = busopt.Instance(
        {"start": start, "duration": 50, "km": np.arange(48), "passengers": 9},
        {"capacity": [50] * 6, "cost_per_minute": 1, "cost_per_km": 1},
        {
            "max_minutes": [250] * 12,
            "base_minutes": 200,
            "base_cost_per_minute": 1,
            "overtime_cost_per_minute": 2,
        },
    )
    assert busopt.solve(instance).bus_changes == 0


def test_it_covers_all_that_small_buses_can():
    result = busopt.solve(busopt.read(case("awkward/buses-too-small.dat")), iterations=50)
    assert (result.status, result.plan.covered.sum(), len(result.uncovered)) == (
        "infeasible",
        53,
        47,
    )


def test_a_partial_plan_takes_the_most_services_and_then_the_cheapest():
    # One bus: the two short services beat the long one, and of the last two the nearer is cheaper.
    instance = busopt.Instance(
        {
            "start": [0, 0, 50, 200, 200],
            "duration": [100, 40, 40, 30, 30],
            "km": [1, 50, 50, 9, 5],
            "passengers": 1,
        },
        {"capacity": [9], "cost_per_minute": 1, "cost_per_km": 1},
        generated(20).drivers,
    )
    assert busopt.solve(instance).plan.covered.tolist() == [False, True, True, False, True]


def test_prohibitive_prices_do_not_blunt_the_search():
    instance = generated(100)
    spare = {name: [*own, *own] for name, own in instance.buses.columns().items() if name != "id"}
    spare["fixed_cost"] = [0] * len(instance.buses) + [1e12] * len(instance.buses)
    drivers = instance.drivers.columns() | {"overtime_cost_per_minute": 1e9}
    dear = busopt.solve(instance.replace(buses=spare, drivers=drivers), iterations=300)
    assert dear.cost == pytest.approx(busopt.solve(instance, iterations=300).cost, rel=5e-4)


@pytest.fixture
def large_day(monkeypatch):
    """A small day that the search takes for a large one."""
    for module in (bus_bound, from_duals, search):
        monkeypatch.setattr(module, "MOST_NEGOTIATED", 1000)
    monkeypatch.setattr(bus_bound, "_SAMPLE", 500)
    monkeypatch.setattr(bus_bound, "_SAMPLE_KINDS", 80)
    return generated(1500, seed=1)


def bus_side(instance):
    state = SideState(split(instance).bus, pays_minutes=False)
    state.best = first_plan(state.problem, state.pays_minutes, None)
    return state


@pytest.mark.parametrize("deadline", [-math.inf, math.inf])
def test_only_in_a_hurry_are_a_samples_prices_proven_and_used(large_day, deadline):
    state = bus_side(large_day)
    for update in bus_bound._BusAscent(state, Worker(random.Random(0), deadline)).from_a_sample():
        state.absorb(update)
    assert (state.guide is not None) == (0.8 < state.bound / state.best.cost < 1) == (deadline < 0)


def test_a_large_days_first_dispatch_goes_ahead_of_all_but_the_first_proof(large_day):
    state, worker = bus_side(large_day), Worker(random.Random(0))
    proof = bus_bound.bound_buses(state, Worker(random.Random(0)))
    day = from_duals.dispatch(state, worker)
    while state.guide is None:
        state.absorb(next(proof))
    next(day), next(day)
    assert worker.appetite == 1
    while state.duals is None:
        state.absorb(next(proof))
    next(day)
    assert worker.appetite > 4
    next(update for update in day if update.plan)
    assert worker.appetite == 1


def test_prices_from_a_sample_lead_to_a_true_and_close_bound(large_day):
    result = busopt.solve(large_day, iterations=10**6, gap=1, threads=1)
    assert 0.975 * result.bus_cost < result.bus_lower_bound < result.bus_cost
