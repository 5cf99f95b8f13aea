import numpy as np
import pytest

import busopt
from busopt import InputError, InstanceGenerator
from busopt.city import network
from busopt.cli import main

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("services", [1, 2, 7, 500])
@pytest.mark.parametrize("depots", [1, 5])
def test_it_has_the_size_that_was_asked_for(services, depots):
    day = InstanceGenerator.network(services, depots=depots)
    assert len(day.services) == services
    assert len(set(day.buses.depot)) == len(set(day.drivers.depot)) == depots


def test_a_seed_decides_the_day():
    day = InstanceGenerator.network(200, seed=1)
    assert day == InstanceGenerator.network(200, seed=1) != InstanceGenerator.network(200, seed=2)


def test_it_looks_like_a_city():
    day = InstanceGenerator.network(6000)
    by_hour = np.bincount(day.services.start // 60)
    assert min(by_hour[7], by_hour[17]) > 1.3 * by_hour[11]
    assert len(set(day.buses.depot)) == len(set(day.buses.capacity)) == 3
    assert len(day.travel.minutes) and 0.5 < day.places.relief.mean() < 1


@pytest.mark.parametrize(
    "options", [{}, {"no_relief": 1}, {"paid": False, "kinds": 1}, {"all_differ": True}], ids=str
)
def test_it_has_a_full_plan(options):
    day = network(120, depots=3, **options)
    verdict = busopt.check(day, busopt.solve(day, iterations=10, threads=1).plan)
    assert verdict.valid
    assert (verdict.driver_cost > 0) == options.get("paid", True)


def test_buses_can_all_differ():
    buses = network(3000, all_differ=True).buses
    assert len(set(zip(buses.depot, buses.capacity, buses.cost_per_km, strict=True))) == len(buses)


@pytest.mark.parametrize(("name", "value"), [("services", 0), ("depots", 0), ("seed", -1)])
def test_a_bad_option_is_named(name, value):
    with pytest.raises(InputError, match=name):
        InstanceGenerator.network(**{"services": 5, name: value})


def test_the_command_writes_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    day = InstanceGenerator.network(50, depots=3, seed=4)
    command = ["generate", "--network", "50", "--depots", "3", "--seed", "4"]
    assert main(command) == main([*command, "-o", "city"]) == 0
    assert busopt.read("network_0.xlsx") == busopt.read("city") == day
    assert main(["generate", "--services", "5", "--depots", "3"]) == 2
