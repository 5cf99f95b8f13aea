import random

import numpy as np
import pytest

import busopt
from busopt import Instance, Plan
from busopt.explain import bottlenecks, crowds, most_coverable, reasons, supply, uncovered
from busopt.explain.uncovered import COULD_BE_ADDED
from tests.support import case, most_covered, tiny_instance

BUS = {"capacity": 50, "cost_per_minute": 1, "cost_per_km": 1}
DRIVER = {
    "max_minutes": 600,
    "base_minutes": 400,
    "base_cost_per_minute": 1,
    "overtime_cost_per_minute": 2,
}
THREE = {"id": ["A", "B", "C"]}


def day(times, services=(), buses=THREE, drivers=THREE, **settings):
    start, end = zip(*times, strict=True)
    timetable = {"start": start, "end": end, "km": 1, "passengers": 10} | dict(services)
    return Instance(timetable, BUS | buses, DRIVER | drivers, **settings)


def with_service(plan, service, bus, driver):
    buses, drivers = plan.bus.copy(), plan.driver.copy()
    buses[service], drivers[service] = bus, driver
    return Plan(buses, drivers)


def keeps_the_rules(instance, plan):
    return all(v.rule == "uncovered" for v in busopt.check(instance, plan).violations)


@pytest.mark.parametrize("rules", [False, True])
def test_proofs_are_true_and_nearly_always_tight(rules):
    short = tight = 0
    for seed in range(400):
        instance = tiny_instance(seed, rules)
        size, truth, ceiling = (
            len(instance.services),
            most_covered(instance),
            most_coverable(instance),
        )
        assert truth <= ceiling <= size, seed
        assert bool(bottlenecks(instance)) == (ceiling < size), seed
        short += truth < size
        tight += truth == ceiling < size
    assert tight > 0.85 * short > 80


def test_proofs_stay_true_when_tables_are_kept_tiny(monkeypatch):
    for module in (supply, crowds):
        monkeypatch.setattr(module, "MOST_CELLS", 2)
    for seed in range(150):
        instance = tiny_instance(seed, rules=True)
        assert most_covered(instance) <= most_coverable(instance), seed


@pytest.mark.parametrize("cells", [2, supply.MOST_CELLS])
def test_could_be_added_is_said_exactly_when_it_is_so(cells, monkeypatch):
    monkeypatch.setattr(supply, "MOST_CELLS", cells)
    seen = set()
    for seed in range(120):
        instance, rng = tiny_instance(seed, rules=True), random.Random(seed)
        size, buses, drivers = len(instance.services), len(instance.buses), len(instance.drivers)
        plan = Plan([-1] * size, [-1] * size)
        for _ in range(2 * size if buses and drivers else 0):
            trial = with_service(plan, *map(rng.randrange, (size, buses, drivers)))
            plan = trial if keeps_the_rules(instance, trial) else plan
        left = np.flatnonzero(~plan.covered)
        for s, (service, reason) in zip(left, reasons(instance, plan), strict=True):
            addable = any(
                keeps_the_rules(instance, with_service(plan, s, b, -1)) for b in range(buses)
            ) and any(
                keeps_the_rules(instance, with_service(plan, s, -1, d)) for d in range(drivers)
            )
            assert service == instance.services.id[s]
            assert (reason == COULD_BE_ADDED) == addable, (seed, reason)
            seen.add(addable)
    assert seen == {False, True}


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (
            day([(0, 60)], {"passengers": 63}),
            "it has 63 passengers, and no bus has more than 50 seats",
        ),
        (day([(0, 60)], {"bus_needs": "ramp"}), "no bus has the feature ramp"),
        (
            day([(0, 60)], {"driver_needs": "a|b"}, drivers={"skills": ["a", "b"]}),
            "no driver has the skills a and b",
        ),
        (day([(0, 60)], drivers={"available_from": 1}), "no driver is available then"),
        (day([(0, 601)]), "it lasts 601 minutes, and no driver may work more than 600 minutes"),
        (
            day([(0, 271)], max_driving=270, min_break=45),
            "it lasts 271 minutes, and no driver may drive more than 270 minutes without a break",
        ),
        (day([(0, 60), (60, 90)], buses={}), "every bus is busy then"),
        (day([(0, 60), (60, 90)], buses={}, turnaround=0), COULD_BE_ADDED),
        (
            day([(0, 60), (30, 90)], max_buses=1),
            "max_buses (1) is reached, and among those in use no bus is free then",
        ),
        (
            day([(0, 60), (30, 90)], {"driver": [None, "A"]}),
            "it is pinned to driver A, busy then with another service",
        ),
        (
            day([(0, 400), (500, 701)], drivers={}),
            "every driver who is free then would go over max_minutes",
        ),
        (
            day([(0, 60), (500, 601)], drivers={"max_spread": 600}),
            "every driver who is free and has the minutes would go over max_spread",
        ),
        (
            day([(0, 200), (244, 315)], drivers={}, max_driving=270, min_break=45),
            "every driver who could otherwise take it would drive more than 270 minutes "
            "without a break",
        ),
        (day([(0, 200), (245, 316)], drivers={}, max_driving=270, min_break=45), COULD_BE_ADDED),
    ],
)
def test_the_reason_for_the_last_service(instance, reason):
    rows = [0] * (len(instance.services) - 1) + [-1]
    assert [entry.reason for entry in reasons(instance, Plan(rows, rows))] == [reason]


def test_a_service_between_two_stints_joins_them():
    times = [(0, 100), (200, 300), (110, 190)]  # 100 + 80 + 100 minutes with no gap of 45
    plan = Plan([0, 0, -1], [0, 0, -1])
    for most, addable in ((279, False), (280, True)):
        instance = day(times, drivers={}, max_driving=most, min_break=45)
        assert (reasons(instance, plan)[0].reason == COULD_BE_ADDED) == addable


@pytest.mark.parametrize(
    ("instance", "ceiling", "proof"),
    [
        (
            day([(460, 500), (450, 495)], {"passengers": [50, 55]}, {"capacity": [60, 30]}),
            1,
            "07:40–08:15: 2 services need 50 or more seats, and 1 bus has them",
        ),
        (
            day([(0, 60), (10, 70), (100, 160), (110, 170)], max_buses=1),
            2,
            "00:10–01:00: 2 services run at once, and max_buses is 1",
        ),
        (
            day([(0, 60), (62, 90)], drivers={}, turnaround=5),
            1,
            "01:02, counting the turnaround of 5 minutes: 2 services run at once, "
            "and only 1 driver is available",
        ),
        (
            day([(0, 60), (30, 30)], buses={}, turnaround=0),
            1,
            "00:30: 2 services run at once, and only 1 bus is available",
        ),
        (
            day([(0, 60), (0, 60)], {"bus_needs": "ramp"}, {"features": ["ramp", ""]}),
            1,
            "00:00–01:00: 2 services need a bus with ramp, and only 1 such bus is available",
        ),
        (
            day(
                [(0, 60), (0, 60)],
                {"bus_needs": ["ramp", ""], "bus": [None, "A"]},
                THREE | {"features": ["ramp", "", ""]},
            ),
            1,
            "00:00–01:00: 2 services (1, 2) run at once, and only 1 bus (A) can take any of them",
        ),
        (
            day([(0, 400), (500, 701)], drivers={}),
            1,
            "the 2 services last 601 minutes, and the 1 driver can work 600 at most",
        ),
        (
            day([(0, 301), (400, 701), (800, 1101)], drivers={"id": ["A", "B"]}),
            2,
            "of the 3 services, the 2 drivers can fit 2 at most into their minutes",
        ),
        (
            day([(0, 60), (0, 60)], {"passengers": [51, 70]}),
            0,
            "nobody can take 2 services (1, 2): no bus has more than 50 seats",
        ),
    ],
)
def test_bottlenecks_in_words(instance, ceiling, proof):
    assert bottlenecks(instance) == (proof,)
    assert most_coverable(instance) == ceiling


def test_services_of_no_length_can_share_a_bus_without_a_turnaround():
    instance = day([(30, 30)] * 3 + [(0, 30), (30, 60)], buses={}, drivers={}, turnaround=0)
    assert (bottlenecks(instance), most_coverable(instance)) == ((), 5)


def test_buses_too_small():
    assert most_coverable(busopt.read(case("awkward/buses-too-small.dat"))) == 53


def test_a_city_is_explained_without_a_table_of_services_by_buses():
    instance = busopt.InstanceGenerator.sized(30_000).generate().replace(max_buses=1000)
    assert "max_buses is 1,000" in bottlenecks(instance)[0]
    assert 1000 < most_coverable(instance) < 30_000
    nothing = Plan([-1] * 30_000, [-1] * 30_000)
    assert {entry.reason for entry in reasons(instance, nothing)} == {COULD_BE_ADDED}


def test_two_peaks_are_explained_with_little_work_for_each_service(monkeypatch):
    """Every driver has minutes left and is free in the evening, but began too early."""
    monkeypatch.setattr(uncovered, "MOST_WORK", 100)
    size, ids = 2000, {"id": [str(k) for k in range(2000)]}
    times = [(300, 360)] * size + [(1000 + k % 200, 1210 + k // 200) for k in range(size)]
    instance, rows = day(times, (), ids, ids | {"max_spread": 600}), [*range(size), *[-1] * size]
    assert {entry.reason for entry in reasons(instance, Plan(rows, rows))} == {
        "every driver who is free and has the minutes would go over max_spread"
    }
