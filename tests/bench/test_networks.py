import importlib.util

import pytest

import busopt
from bench import cases
from bench.measure import Trace
from bench.networks import __main__ as command
from bench.networks import race, standings, timespace
from bench.networks.day import Day, Unsuited
from bench.networks.entry import Settings
from bench.peers.standings import Standing
from busopt.city import network


def run(name, instance, **settings):
    if not importlib.util.find_spec(race.PEERS[name].distribution):
        pytest.skip("needs the bench extra")
    return race.peer(name, instance, Settings(30, **settings))


def ours(instance):
    return busopt.solve(instance, iterations=30, threads=1)


def test_the_flows_agree_on_one_depot():
    day = network(80, depots=1, kinds=1, paid=False)
    highs, flow = run("HiGHS", day), run("OR-Tools", day)
    assert flow.cost == pytest.approx(highs.cost, abs=0.05)  # it rounds each arc to a cent
    assert flow.buses == highs.buses and flow.fixed_cost == 250 * flow.buses
    assert ours(day).cost == pytest.approx(highs.cost, rel=1e-4)


@pytest.mark.parametrize("name", ["HiGHS", "HiGHS-fix"])
def test_no_bound_is_above_a_plan_on_several_depots(name):
    day = network(60, depots=3, paid=False)
    highs, result = run(name, day), ours(day)
    assert result.lower_bound <= highs.cost + 1e-6 and highs.lower_bound <= result.cost + 1e-6
    assert highs.cost == pytest.approx(highs.lower_bound, rel=1e-3)


def test_pyvrp_finds_the_optimum_of_a_tiny_network():
    day = network(12, depots=2, kinds=1, paid=False)
    best = ours(day).cost
    assert run("PyVRP", day, goal=best * 1.0005).cost == pytest.approx(best, rel=1e-3)


def test_only_the_latest_arrival_has_a_dead_run_and_only_if_the_depot_is_dearer():
    # Buses reach B at 10 and at 20. Waiting for the departure at 40 beats two runs of 30 minutes,
    # and waiting for the one at 500 from C does not.
    services = {"start": [0, 10, 40, 500], "duration": 10}
    instance = busopt.Instance(
        services | {"origin": ["A", "A", "B", "C"], "destination": ["B", "B", "A", "A"]},
        {"capacity": [9, 9], "cost_per_minute": 1, "cost_per_km": 0},
        network(1, paid=False).drivers.columns() | {"depot": "D"},
        travel={"origin": list("DDDB"), "destination": list("ABCC"), "minutes": 30},
        depot="D",
    )
    day = Day(instance)
    arcs = timespace.build(day, day.kinds[0])
    departures, arrivals = set(arcs.tail[:4]), set(arcs.head[:4])
    links = zip(arcs.tail, arcs.head, arcs.cost, strict=True)
    assert [cost for a, b, cost in links if a in arrivals and b in departures] == [20]


def test_a_day_that_a_model_cannot_express_is_refused():
    with pytest.raises(Unsuited, match="drivers who cost"):
        Day(network(5))
    with pytest.raises(Unsuited, match="more than one depot"):
        run("OR-Tools", network(5, paid=False))


def test_the_table_gives_gaps_with_and_without_the_fixed_cost():
    traces = {
        "auto": [Trace(((0.5, 1000),), 1000, 1, buses=9, fixed_cost=900)],
        "peer": [Trace(((2, 1110),), None, 10, buses=10, fixed_cost=1000, building=3)],
    }
    standing = Standing(cases.Case("day", cases.generated(1), 1000), traces, 10)
    cells = standings.results([standing], 0.05).splitlines()[-1].split("|")[5:-1]
    expected = ["10", "11.000", "110.000", "3.00", "10.00", "> 10.00", "> 20×"]
    assert [cell.strip() for cell in cells] == expected


def test_the_command_runs_without_peers():
    flags = ["--generate", "20", "--seeds", "1", "--time-limit", "0.2", "--threads", "1", "--peers"]
    assert (
        "| generated-20 | auto" in command.work(command.arguments().parse_args(flags))["networks"]
    )
