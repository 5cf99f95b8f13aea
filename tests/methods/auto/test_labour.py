"""Layovers, chains and labour rules in the search, on days too large for brute force."""

from collections import Counter

import numpy as np
import pytest

import busopt
from busopt.city import network
from busopt.explain.uncovered import COULD_BE_ADDED, reasons
from busopt.formats import read_instance
from busopt.methods.auto.construction import filled, judged, restaffed
from busopt.problem.contraction import Contraction
from busopt.problem.day import BUS
from tests.linked import linked_day
from tests.networks import tiny_network
from tests.towns import town

pytestmark = pytest.mark.filterwarnings("ignore::busopt.InputWarning")


def solved(instance, iterations=60, **options):
    return busopt.solve(instance, iterations=iterations, threads=1, **options)


def cut(instance):
    """Every third service has a relief half-way, at the place where it ends."""
    given, rows = instance.services.columns(), []
    for k in range(len(instance.services)):
        row = {name: column[k] for name, column in given.items()} | {"next": None}
        if k % 3 == 0:
            half, name = (row["start"] + row["end"]) // 2, row["id"] + "b"
            rows.append(row | {"end": half, "next": name})
            row |= {"id": name, "start": half, "origin": row["destination"], "km": 0}
        rows.append(row)
    return instance.replace(services={name: [row[name] for row in rows] for name in rows[0]})


def at_terminals(instance):
    """Each depot moves to one of the busiest terminals."""
    busiest = [place for place, _ in Counter(instance.services.origin).most_common()]
    moved = dict(zip(sorted(set(instance.buses.depot)), busiest, strict=False))
    tables = {name: getattr(instance, name).columns() for name in ("buses", "drivers")}
    for table in tables.values():
        table["depot"] = [moved[depot] for depot in table["depot"]]
    return instance.replace(**tables)


@pytest.mark.parametrize("place", [lambda day: day, at_terminals])
@pytest.mark.parametrize(("depots", "kinds", "gap"), [(1, 1, 1e-5), (2, 2, 0.3)])
def test_the_bound_on_blocks_knows_layovers_chains_and_changes_of_route(place, depots, kinds, gap):
    day = cut(place(network(200, depots=depots, kinds=kinds, paid=False, no_relief=0)))
    free = solved(day, 150, gap=0)
    ruled = solved(day.replace(layover_percent=15, route_change_cost=25), 150, gap=0)
    assert ruled.gap_percent < gap
    assert ruled.lower_bound > 1.005 * free.cost


@pytest.mark.parametrize(
    ("first", "second", "cost"),
    [("DD", "DD", 40 + 7), ("DD", "XD", 40 + 10), ("DX", "DD", 40 + 10), ("DX", "XD", 40 + 20)],
)
def test_at_the_depot_a_change_of_route_is_free_only_with_a_dead_run(first, second, cost):
    trips, drivers = [(100, 120, *first), (200, 220, *second)], {"base_cost_per_minute": 0}
    day = town(
        trips, {"DX": 10}, {"route": ["1", "2"]}, {"fixed_cost": 100}, drivers, route_change_cost=7
    )
    result = solved(day)
    assert (result.status, result.cost) == ("optimal", 100 + cost)


def test_a_chain_needs_of_its_bus_what_any_part_does():
    parts = {"next": ["2", None], "bus_needs": ["a", "b"], "passengers": [10, 40]}
    buses = {"features": ["a", "b", "a|b", "a|b"], "capacity": [50, 50, 30, 50]}
    day = town([(0, 30, "D", "X"), (45, 60, "Y", "D")], {"DX": 5, "XY": 4, "DY": 5}, parts, buses)
    chain = Contraction(linked_day(day)).day
    assert [chain.bus.eligible(bus).tolist() for bus in range(4)] == [[False]] * 3 + [[True]]
    assert chain.service_costs(3, wage=100).tolist() == [60 + 100 * (30 + 4 + 15)]
    assert chain.schedule(np.full((3, 1), 3, np.int32), 0, staffed=False).plan()[BUS] == [3]


def test_blocks_that_nobody_can_drive_are_made_again():
    """One bus could do it all, but there is no relief at X, and no wait there is a meal."""
    trips = [(start, start + 55, "X", "X") for start in range(300, 1020, 60)]
    fed = {"meal_minutes": 30, "fixed_cost": 10}
    result = solved(town(trips, {"DX": 20}, {}, {"fixed_cost": 500}, fed, no_relief="X"))
    assert result.plan.covered.all()
    assert len(set(result.plan.bus.tolist())) == 2


@pytest.fixture(scope="module")
def city():
    day = read_instance(cut(network(120, depots=1, no_relief=0)), sets=["city"])
    return solved(day, 120)


def test_drivers_are_relieved_in_mid_trip_where_that_pays(city):
    onward, driver = city.instance.services._next_rows, city.plan.driver
    assert city.plan.covered.all()
    assert (driver != driver[onward])[onward >= 0].any()


def test_a_replan_mends_a_chain_that_the_earlier_plan_parted(city):
    first = int(np.argmax(city.instance.services._next_rows >= 0))
    bus = city.plan.bus.copy()
    bus[first] = (bus[first] + 1) % len(city.instance.buses)
    again = solved(city.instance, previous=busopt.Plan(bus, city.plan.driver, city.plan.returns))
    assert again.plan.covered.all()
    assert len(again.changes) <= 4


def test_the_first_plan_is_full():
    day = read_instance(cut(network(400, depots=1, no_relief=0)), sets=["city"])
    more = {name: getattr(day, name).columns() | {"count": 2} for name in ("buses", "drivers")}
    assert busopt.solve(day.replace(**more), progress=lambda _: True).history[0].cost


@pytest.mark.parametrize("seed", range(25))
def test_filling_adds_what_fits_and_keeps_what_was_there(seed):
    day = linked_day(tiny_network(seed, size=12, labour=True))
    plan = judged(day, day.schedule(day.draft(), 0, staffed=True))
    for _ in range(len(day)):
        was = plan.owners[BUS] >= 0
        for step in filled(day, plan, 0):
            plan = step.plan
        assert (plan.owners[BUS, was] >= 0).all()
    assert COULD_BE_ADDED not in dict(reasons(day.instance, day.plan(plan.owners))).values()


def test_a_partial_plan_has_whole_chains(city):
    few, services = len(set(city.plan.bus.tolist())) - 4, city.instance.services
    chained = [
        bool(services.next[s]) or name in services.next for s, name in enumerate(services.id)
    ]
    held = services.columns() | {"priority": np.where(chained, 1, 3)}
    result = solved(city.instance.replace(services=held, max_buses=few))
    onward, covered = result.instance.services._next_rows, result.plan.covered
    assert 0.7 < covered.mean() < 1
    assert (covered == covered[onward])[onward >= 0].all()
    assert not covered[onward >= 0].all()


def test_a_duty_that_breaks_a_rule_does_not_cost_a_kept_block_its_cover():
    trips = [(start, start + 100, "D", "D") for start in range(0, 600, 100)]
    kept = {"next": ["2", "3", "4", "5", "6", None]}
    day = linked_day(town(trips, {}, kept, {}, {"max_minutes": 300}))
    draft = np.array([[0] * 6, [0, 0, 0, 0, 1, 1], [-1] * 6], np.int32)
    assert judged(day, restaffed(day, day.schedule(draft, 0, staffed=True), 0, 1)).missing == 0
    assert judged(day, day.schedule(draft, 0, staffed=True)).missing == 6


def test_a_prohibitive_price_on_changing_route_leaves_the_blocks_proven():
    day = network(150, depots=1, kinds=1, paid=False)
    roomy = {name: getattr(day, name).columns() | {"count": 3} for name in ("buses", "drivers")}
    assert solved(day.replace(**roomy, route_change_cost=1e11)).status == "optimal"


def test_the_excess_of_a_very_long_duty_does_not_overflow():
    size, one = 2300, {"id": ["1"]}
    trips = [(minute, minute + 1, "X", "X") for minute in range(size)]
    day = town(trips, {"DX": 0}, {}, one, one | {"max_minutes": size}, turnaround=0)
    day = linked_day(day.replace(min_spell=1_000_000, min_split=0))
    assert day.schedule(np.zeros((3, size), np.int32), 0, staffed=True).excess >= 100_000_000


def test_a_replan_covers_no_less_than_the_partial_plan_that_it_is_given():
    for seed in range(20):
        day = tiny_network(seed, size=40, labour=True)
        first = solved(day, 10)
        again = busopt.solve(day, previous=first, progress=lambda _: True)
        priority = day.services.priority
        assert priority[again.plan.covered].sum() >= priority[first.plan.covered].sum(), seed
