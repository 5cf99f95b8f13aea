"""Generated networks, which are large enough for duals, dives and fleet to matter."""

import random
from itertools import islice

import numpy as np
import pytest

import busopt
from busopt._core.rules.legs import IMPOSSIBLE
from busopt.city import network
from busopt.methods.auto import budget, construction, search
from busopt.methods.auto.blocks import diving, duals
from busopt.methods.auto.blocks.state import BlockState
from busopt.methods.auto.blocks.vehicle_types import choose_types
from busopt.methods.auto.construction import judged
from busopt.methods.auto.scheduler import Worker
from busopt.methods.auto.state import finished
from busopt.model.travel import NO_WAY, sites_of
from busopt.problem import day as linked
from tests.linked import linked_day
from tests.networks import tiny_network
from tests.support import case


def solved(instance, iterations):
    return busopt.solve(instance, iterations=iterations, threads=1)


def first_plan(instance):
    return busopt.solve(instance, progress=lambda now: True)


def test_several_depots_and_kinds_come_near_to_their_bound():
    assert solved(network(200, depots=3, paid=False), 150).gap_percent < 0.5


def test_buses_that_all_differ_are_priced_by_types_and_proven_one_by_one():
    instance = network(250, depots=2, paid=False, all_differ=True)
    assert len(set(instance.buses.cost_per_km)) > 24
    assert solved(instance, 250).gap_percent < 1.5


def test_three_kinds_of_bus_at_each_of_many_depots_are_not_merged():
    fleet = choose_types(linked_day(network(8000, depots=12)))
    assert fleet.exact
    assert len(fleet.buses) > 24


def test_shortlists_of_links_leave_the_bound_true(monkeypatch):
    instance = network(200, depots=2, paid=False)
    best = solved(instance, 120)
    monkeypatch.setattr(duals, "_SHORTLIST", 2)
    narrow = solved(instance, 120)
    assert 0.95 * best.cost < max(step.lower_bound for step in narrow.history) <= best.cost


@pytest.mark.filterwarnings("ignore::busopt.InputWarning")
def test_duals_settle_though_a_bus_can_chain_hundreds_of_services():
    day = linked_day(busopt.read(case("gtfs/mexico-city.zip")))
    first = finished(
        construction.with_buses(day, day.draft(), 0.6, 80, construction.arrivals_of(day))
    )
    state = BlockState(day, 0.6, judged(day, first))
    sharp = (step.news for step in duals.dual_ascent(state, Worker(random.Random(0))) if step.news)
    (third,) = islice(sharp, 2, 3)
    assert 0.7 * first.cost < third.dual.sum() < first.cost


def test_a_large_day_waits_for_fair_blocks_past_its_patience(monkeypatch):
    monkeypatch.setattr(search, "SMALL", 0)
    monkeypatch.setattr(search, "_DOUBTFUL_PATIENCE", 0)
    monkeypatch.setattr(budget, "_MOST_PATIENCE", -1)
    assert solved(network(300, depots=3, paid=False), 300).gap_percent < 1.6


def test_legs_that_are_not_tabulated_give_the_same_blocks(monkeypatch):
    instance = network(150, depots=1, kinds=1, paid=False)
    tabulated = solved(instance, 50)
    monkeypatch.setattr(linked, "_MOST_TABULATED", 0)
    assert tabulated.status == "optimal"
    assert solved(instance, 50).cost == pytest.approx(tabulated.cost)


def test_the_duties_for_the_chosen_blocks_are_proven_near_to_the_best():
    result = solved(network(90, depots=1), 500)
    assert 0.93 * result.driver_cost < result.driver_lower_bound
    assert 0.93 * result.bus_cost < result.bus_lower_bound


@pytest.mark.parametrize("seed", range(30))
def test_the_core_and_the_checker_agree_on_every_leg(seed):
    instance = tiny_network(seed)
    if sites := sites_of(instance):
        used = np.arange(len(sites.map.ids))
        a, b = (grid.ravel() for grid in np.meshgrid(used, used))
        minutes, km = linked._leg_table(sites.map, used, sites.map.minutes).between(a, b)
        wanted, wanted_km = sites.map.legs(a, b)
        assert np.where(minutes == IMPOSSIBLE, NO_WAY, minutes).tolist() == wanted.tolist()
        assert km == pytest.approx(wanted_km)


def test_with_every_bus_pinned_the_blocks_are_proven_at_once():
    first = solved(network(150, depots=2, paid=False), 3)
    pins = [first.instance.buses.id[bus] for bus in first.plan.bus]
    pinned = first.instance.replace(services=first.instance.services.columns() | {"bus": pins})
    result = solved(pinned, 2)
    assert result.status == "optimal"
    assert result.bus_lower_bound == pytest.approx(result.bus_cost)
    assert result.cost <= first.cost + 1e-6


def test_a_search_that_is_stopped_at_once_still_has_a_full_plan():
    calls = []
    result = busopt.solve(network(1200, depots=2), progress=lambda now: not calls.append(now))
    assert calls[0].cost is None
    assert (result.stopped, result.iterations, result.uncovered) == (True, 0, ())


def test_the_first_plan_of_a_large_day_is_full_though_its_long_buses_are_few():
    assert first_plan(network(40_000)).uncovered == ()


@pytest.mark.parametrize("most_legs", [0, 1e6])
def test_rows_that_stand_near_make_a_first_plan_nearly_as_cheap(monkeypatch, most_legs):
    instance = network(1500, depots=3)
    thorough = first_plan(instance)
    monkeypatch.setattr(search, "LARGE", 0)
    monkeypatch.setattr(construction, "_MOST_LEGS", most_legs)
    quick = first_plan(instance)
    assert quick.uncovered == ()
    assert quick.cost != thorough.cost
    assert quick.cost < 1.05 * thorough.cost


@pytest.mark.parametrize("seed", range(40))
def test_a_first_plan_from_arrivals_breaks_no_rule(monkeypatch, seed):
    monkeypatch.setattr(search, "LARGE", 0)
    result = first_plan(tiny_network(seed))
    assert len(busopt.check(result.instance, result.plan).violations) == len(result.uncovered)


def test_a_busy_bus_hands_its_service_over_when_no_other_suits():
    instance = busopt.Instance(
        {"start": [480, 490], "duration": 60, "km": 10, "passengers": [10, 80]},
        {"capacity": [90, 40], "cost_per_minute": [1, 2], "cost_per_km": 0},
        {"id": ["A", "B"], "max_minutes": 600, "base_minutes": 600}
        | {"base_cost_per_minute": 1, "overtime_cost_per_minute": 1},
        sign_on=5,
    )
    assert first_plan(instance).plan.bus.tolist() == [1, 0]


def test_blocks_from_a_flow_are_judged_before_they_count(monkeypatch):
    """A flow that knew nothing of clashes would put everything on one cheap bus."""
    instance, flow = network(60, depots=1, kinds=1, paid=False), diving.cheapest_blocks

    def on_one_bus(*given):
        found = yield from flow(*given)
        return found._replace(block=0 * found.block)

    monkeypatch.setattr(diving, "cheapest_blocks", on_one_bus)
    day = linked_day(instance)
    first = judged(day, finished(construction.with_buses(day, day.draft(), 0, 1)))
    state = BlockState(day, 0, first)
    for update in diving.solve_exactly(state, None):
        state.absorb(update)
    assert state.best is first
