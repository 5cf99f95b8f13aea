import dataclasses
import pickle

import numpy as np
import pytest

import busopt
from tests.days import BUSES, DRIVERS, SERVICES, day


def test_lists_scalars_and_any_array_give_the_same_instance():
    strided = np.array([[0, 9], [30, 9], [70, 9]], ">i2")[:, 0]
    strided.flags.writeable = False
    other = day(services={"start": strided, "km": np.float32(10), "passengers": (20, 40.0, 10)})
    assert other == day()
    assert other.services.start.dtype == np.int64
    assert other.services.id == ("1", "2", "3")


def test_an_instance_is_frozen_and_copies_its_input():
    start = np.array([0, 30, 70])
    instance = day(services={"start": start})
    start[0] = 5
    for frozen in (instance, pickle.loads(pickle.dumps(instance))):
        assert frozen == day()
        with pytest.raises(ValueError, match="read-only"):
            frozen.services.start[0] = 1
        with pytest.raises(dataclasses.FrozenInstanceError):
            frozen.turnaround = 3


def test_replace_validates_afresh():
    assert day().replace(max_buses=1).max_buses == 1
    with pytest.raises(busopt.InputError, match="turnaround: -1 is negative"):
        day().replace(turnaround=-1)
    with pytest.raises(busopt.InputError, match="no colour"):
        day().replace(colour=1)


def test_fractions_widen_a_service_with_one_warning():
    with pytest.warns(busopt.InputWarning) as caught:
        instance = day(services={"start": [0.9, 30.2, 70], "duration": [1.2, 10, 0.5]})
    assert len(caught) == 1
    assert instance.services.start.tolist() == [0, 30, 70]
    assert instance.services.end.tolist() == [3, 41, 71]


def test_every_problem_is_reported_at_once():
    with pytest.raises(busopt.InputError) as caught:
        day(services={"km": [1, -2, 3], "id": ["a", "b", "a"]}, buses={"capacity": [30, "big"]})
    assert str(caught.value).splitlines() == [
        "services.id[2]: the id 'a' is already used at services[0]",
        "services.km[1]: -2 is negative",
        "buses.capacity[1]: 'big' is not a number",
    ]


@pytest.mark.parametrize(
    "value",
    [
        [0, np.nan, 1],
        [0, np.inf, 1],
        [0, 10**400, 1],
        [0, None, 1],
        [0, 1],
        [[0, 1], [2, 3], [4, 5]],
        np.zeros((3, 2)),
        np.array([1j, 2, 3]),
        np.array(["1", "2", "3"]),
        np.array([1, 2, 3], "timedelta64[m]"),
        np.array([2**63, 0, 0], np.uint64),
        np.ma.array([1, 2, 3], mask=[0, 1, 0]),
        [True, False, True],
        "soon",
        {"a": 1},
        object(),
        range(2_000_000_000),
        np.broadcast_to(0, (3, 2_000_000_000)),
    ],
    ids=lambda _: "",
)
@pytest.mark.parametrize("column", ["start", "duration", "km", "passengers"])
@pytest.mark.filterwarnings("error")
def test_bad_columns_are_input_errors(column, value):
    """A blank distance or number of passengers is 0, with a warning."""
    with pytest.raises((busopt.InputError, busopt.InputWarning), match="services") as caught:
        day(services={column: value})
    assert caught.type is busopt.InputError or "was taken as 0" in str(caught.value)


@pytest.mark.parametrize("table", [None, 3, [1, 2], {}, SERVICES | {"kms": 1}])
def test_bad_tables_are_input_errors(table):
    with pytest.raises(busopt.InputError, match="services"):
        busopt.Instance(table, BUSES, DRIVERS)


def test_a_generous_limit_means_none():
    instance = day(drivers={"max_minutes": [np.inf, 10**15]}, max_buses=2_000_000_000)
    assert instance.max_buses is None
    assert busopt.solve(instance, iterations=10).status == "optimal"


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ({"bus": ["2", "2", None]}, r"services.bus\[0\] and services.bus\[1\].*overlap"),
        ({"bus": [None, "1", None]}, r"services.bus\[1\] and buses\[0\].*30 seats"),
        ({"driver": ["9", None, None]}, r"services.driver\[0\]: no driver .* '9'"),
        ({"driver": ["1", None, "1"]}, r"driver\[0\] and services.driver\[2\].*may work 100"),
    ],
)
def test_contradictory_pins_name_their_rows(pins, message):
    with pytest.raises(busopt.InputError, match=message):
        day(services=pins)


def test_a_column_of_bad_values_gives_a_short_message():
    with pytest.raises(busopt.InputError, match="and 99,960 more rows") as caught:
        busopt.Instance(SERVICES, BUSES, dict.fromkeys(DRIVERS, 1) | {"id": ["same"] * 100_001})
    assert len(str(caught.value).splitlines()) == 40
