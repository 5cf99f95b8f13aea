import pytest

import busopt
from busopt.example import example, network_example, plain_example
from busopt.instance import linking_rules

DAY = example()


def test_even_greedy_covers_the_example():
    assert not busopt.solve(plain_example(), busopt.Greedy()).uncovered


def test_the_example_has_every_duty_rule():
    assert linking_rules(DAY) == ["max_unpaid", "sign_on", "sign_off", "bus_change_cost"]


@pytest.mark.parametrize("absent", sorted(set(DAY.drivers.id) - set(DAY.services.driver)))
def test_any_unpinned_driver_can_be_spared(absent):
    gone = DAY.drivers.id.index(absent)
    columns = DAY.drivers.columns().items()
    day = DAY.replace(drivers={name: [*held[:gone], *held[gone + 1 :]] for name, held in columns})
    assert not busopt.solve(day, iterations=20, gap=100, threads=1).uncovered


def test_the_town_shows_every_feature_of_places():
    town = network_example()
    assert 40 <= len(town.services) <= 55
    assert set(town.buses.depot) == set(town.drivers.depot) == {"NORTH", "SOUTH"}
    assert (~town.places.relief).sum() == 1
    assert not town.account.doubts
