"""Generated networks, which are large enough for prices, dives and classes to matter."""

import numpy as np
import pytest

import busopt
from busopt.city import network
from busopt.methods.auto.linked import day as linked
from busopt.methods.auto.linked.blocks import prices
from busopt.model.travel import NO_WAY, sites_of
from tests.networks import tiny_network


def solved(instance, iterations):
    return busopt.solve(instance, iterations=iterations, threads=1)


def test_several_depots_and_kinds_come_near_to_their_bound():
    assert solved(network(200, depots=3, paid=False), 150).gap_percent < 0.5


def test_buses_that_all_differ_are_priced_by_classes_and_proven_one_by_one():
    instance = network(250, depots=2, paid=False, all_differ=True)
    assert len(set(instance.buses.cost_per_km)) > 24
    assert solved(instance, 250).gap_percent < 1.5


def test_shortlists_of_links_leave_the_bound_true(monkeypatch):
    instance = network(200, depots=2, paid=False)
    best = solved(instance, 120)
    monkeypatch.setattr(prices, "_SHORTLIST", 2)
    narrow = solved(instance, 120)
    assert 0.95 * best.cost < max(step.lower_bound for step in narrow.history) <= best.cost


def test_legs_that_are_not_tabulated_give_the_same_blocks(monkeypatch):
    instance = network(150, depots=1, kinds=1, paid=False)
    tabulated = solved(instance, 50)
    monkeypatch.setattr(linked, "_MOST_TABULATED", 0)
    assert tabulated.status == "optimal"
    assert solved(instance, 50).cost == pytest.approx(tabulated.cost)


def test_the_duties_for_the_chosen_blocks_are_proven_near_to_the_best():
    result = solved(network(90, depots=1), 500)
    assert 0.93 * result.driver_cost < result.driver_lower_bound <= result.driver_cost
    assert result.bus_lower_bound <= result.bus_cost


@pytest.mark.parametrize("seed", range(30))
def test_the_core_and_the_checker_agree_on_every_leg(seed):
    instance = tiny_network(seed)
    if sites := sites_of(instance):
        used = np.arange(len(sites.map.ids))
        a, b = (grid.ravel() for grid in np.meshgrid(used, used))
        minutes, km = linked._atlas(sites.map, used).between(a, b)
        wanted, wanted_km = sites.map.legs(a, b)
        assert np.where(minutes == linked.IMPOSSIBLE, NO_WAY, minutes).tolist() == wanted.tolist()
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
