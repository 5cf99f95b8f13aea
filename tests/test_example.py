import pytest

import busopt
from busopt.example import example, network_example

DAY = example()


def test_even_greedy_covers_the_example():
    assert busopt.check(DAY, busopt.solve(DAY, busopt.Greedy()).plan).valid


@pytest.mark.parametrize("absent", sorted(set(DAY.drivers.id) - set(DAY.services.driver)))
def test_any_unpinned_driver_can_be_spared(absent):
    gone = DAY.drivers.id.index(absent)
    columns = DAY.drivers.columns().items()
    day = DAY.replace(drivers={name: [*held[:gone], *held[gone + 1 :]] for name, held in columns})
    assert not busopt.solve(day, busopt.Grasp(), iterations=100, threads=1).uncovered


def test_the_town_shows_every_feature_of_places():
    town = network_example()
    assert 40 <= len(town.services) <= 55
    assert set(town.buses.depot) == set(town.drivers.depot) == {"NORTH", "SOUTH"}
    assert (~town.places.relief).sum() == 1
    assert not town.account.doubts
