"""Proofs and reasons on linked days, against the brute force."""

import itertools
import math
import random

import numpy as np
import pytest

import busopt
from busopt import InstanceGenerator, Plan
from busopt.explain import bottlenecks, chains, impossible, most_coverable, reasons, uncovered, ways
from busopt.explain.uncovered import COULD_BE_ADDED
from tests.networks import BruteForce, tiny_network, tiny_truth
from tests.towns import town


def check_proofs(seed, **options):
    """Returns whether there is no full plan, and whether that is proven."""
    instance, truth = tiny_network(seed, **options), tiny_truth(seed, **options)
    size, ceiling = len(instance.services), most_coverable(instance)
    assert truth.most_services <= ceiling <= size, seed
    assert bool(bottlenecks(instance)) == (ceiling < size), seed
    hopeless = [impossible(instance)[service["row"]] for service in truth.services]
    assert not any(hopeless) or not truth.most(hopeless), seed
    assert all(hopeless[a] == hopeless[b] for b, a in truth.backward.items() if b is not None), seed
    return truth.most_services < size, ceiling < size


@pytest.mark.parametrize("labour", [False, True])
@pytest.mark.parametrize("free_drivers", [False, True])
def test_proofs_are_true_and_mostly_found(free_drivers, labour):
    found = [check_proofs(seed, free_drivers=free_drivers, labour=labour) for seed in range(80)]
    short, proven = np.sum(found, axis=0)
    assert proven > (0.6 if labour else 0.75) * short > (9 if labour else 15)


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (chains, "MOST_SERVICES", 3),
        (chains, "MOST_WORK", 100),
        (ways, "MOST_LOOKUPS", 5000),
        (ways, "MOST_HELD", 1),
    ],
)
def test_proofs_stay_true_when_work_runs_out(module, limit, value, monkeypatch):
    monkeypatch.setattr(module, limit, value)
    for seed in range(200, 215):
        check_proofs(seed)


def placings(truth, plan, rows):
    """Every valid way for a bus to take the chain `rows` too, if only its way to it may change."""
    for b in range(len(truth.buses)):
        bus, returns = np.array(plan.bus), np.array(plan.returns)
        bus[rows], returns[rows] = b, False
        block = [s["row"] for s in truth.services if bus[s["row"]] == b]
        free = [*block[: block.index(rows[0])][-1:], rows[-1]]
        for choice in itertools.product([False, True], repeat=len(free)):
            returns[free] = choice
            returns[block[-1]] = True
            if truth._blocks_of(bus, returns)[0] < math.inf:
                yield bus, returns.copy()


def staffings(truth, plan, rows):
    """Those with any drivers, valid or not."""
    for bus, returns in placings(truth, plan, rows):
        for own in itertools.product(range(len(truth.drivers)), repeat=len(rows)):
            driver = np.array(plan.driver)
            driver[rows] = own
            yield Plan(bus, driver, returns)


def chain_of(truth, row):
    rank, rows = [s["row"] for s in truth.services].index(row), []
    while rank in truth.backward:
        rank = truth.backward[rank]
    while rank is not None:
        rank, rows = truth.onward[rank], [*rows, truth.services[rank]["row"]]
    return rows


#: Where a reason and a violation both have one of these words, they mean the same fault.
RULES = ("max_work", "max_spells", "max_splits", "min_spell", "meal", "max_unattended", "no relief")


def check_reasons(seed, **options):
    """Fills a plan at random, and returns the reasons that are given on the way."""
    instance, rng, given = tiny_network(seed, **options), random.Random(seed), []
    truth, size, hopeless = (
        tiny_truth(seed, **options),
        len(instance.services),
        impossible(instance),
    )
    plan = Plan([-1] * size, [-1] * size, [False] * size)
    while True:
        left, larger = np.flatnonzero(~plan.covered), []
        for s, (_, reason) in zip(left, reasons(instance, plan), strict=True):
            rows, context = chain_of(truth, s), (seed, s, reason)
            given.append(reason)
            if s != rows[0]:
                continue
            tried = list(staffings(truth, plan, rows))
            plans = [p for p in tried if sum(truth.price(p.bus, p.driver, p.returns)) < math.inf]
            larger += plans
            assert reason != uncovered.NOT_EXAMINED, context
            if hopeless[s]:
                assert not plans, context
            elif len(rows) > 1:
                assert ("a bus is free for it" in reason) == bool(tried), context
            else:
                assert (reason == COULD_BE_ADDED) == bool(plans), context
                for rule in (rule for rule in RULES if rule in reason):
                    verdicts = (busopt.check(instance, p) for p in tried)
                    assert any(rule in str(verdict.violations) for verdict in verdicts), context
        if not larger:
            return given
        plan = rng.choice(larger)


@pytest.mark.parametrize("labour", [False, True])
def test_could_be_added_is_said_exactly_when_it_is_so(labour):
    given = {reason for seed in range(60) for reason in check_reasons(seed, labour=labour)}
    assert COULD_BE_ADDED in given
    assert len(given) > 20


def random_town(seed, labour):
    """So few buses for so many journeys that dead runs decide."""
    rng, places = random.Random(seed), "DXYZ"
    starts = [rng.randrange(0, 150, 10) for _ in range(6)]
    trips = [(s, s + rng.choice([0, 10, 20]), *rng.choices(places, k=2)) for s in starts]
    legs = {a + b: rng.choice([0, 10, 30, 90]) for a, b in itertools.permutations(places, 2)}
    needs = {
        "bus_needs": rng.choices(["", "ramp"], k=6),
        "passengers": rng.choices([0, 0, 40], k=6),
    }
    buses = {"features": ["ramp", ""], "capacity": rng.choices([30, 50], k=2)}
    services = needs if seed % 2 else {}
    if labour:
        services |= {"layover": rng.choices([0, 0, 10, 30], k=6), "next": [None] * 6}
        for a in rng.sample(range(5), 2):
            services["next"][a] = str(a + 2)
        for a in (a for a in range(5) if services["next"][a]):
            start = trips[a][1] + rng.choice([0, 0, 20])
            trips[a + 1] = (start, start + rng.choice([0, 10]), trips[a][3], trips[a + 1][3])
    return town(trips, legs, services, buses, turnaround=5 * labour * (seed % 3 == 0))


@pytest.mark.parametrize(
    ("most", "labour"),
    [(4, False), (chains.MOST_SERVICES, False), (3, True), (chains.MOST_SERVICES, True)],
)
def test_chains_are_true_where_dead_runs_decide(most, labour, monkeypatch):
    monkeypatch.setattr(chains, "MOST_SERVICES", most)
    used = 0
    for seed in range(40):
        instance = random_town(seed, labour)
        assert BruteForce(instance).most_services <= most_coverable(instance), seed
        used += any("counting dead runs" in proof for proof in bottlenecks(instance))
    assert used


OUT_AND_BACK = [(60, 90, "D", "X"), (100, 130, "X", "D")]
FAR_APART = [(60, 90, "X", "X"), (100, 130, "Y", "Y")]
LEGS = {"DX": 20, "DY": 20, "XY": 30}


@pytest.mark.parametrize(
    ("instance", "ceiling", "proof"),
    [
        (
            town([(60, 90, "X", "D")], {}),
            0,
            "no depot has a way to X, and no other service brings a suitable bus in reach",
        ),
        (
            town([(60, 90, "D", "X")], {}),
            0,
            "no bus that can get there could get back to its depot from X, "
            "directly or by way of other services",
        ),
        (
            town([(60, 90, "X", "D")], LEGS, buses={"available_from": 41}),
            0,
            "no suitable bus can get to X in time, directly or by way of other services",
        ),
        (
            town([(60, 90, "X", "Y")], LEGS, max_driving=69),
            0,
            "even with the shortest dead runs, the driving is over 69 minutes without a break",
        ),
        (
            town([(60, 90, "X", "Y")], LEGS, drivers={"max_spread": 79}, sign_on=10),
            0,
            "counting the least travel and signing on and off, every suitable driver who can be "
            "there and has the minutes would go over max_spread",
        ),
        (
            town(FAR_APART, LEGS, max_buses=1),
            1,
            "counting dead runs, the 2 services need at least 2 buses, and max_buses is 1",
        ),
        (
            town(FAR_APART, LEGS, {"bus_needs": "ramp"}, {"features": ["ramp", ""]}),
            1,
            "counting dead runs, the 2 services that ask for ramp need at least 2 such buses, "
            "and there is 1",
        ),
    ],
)
def test_bottlenecks_in_words(instance, ceiling, proof):
    assert [found.split("): ")[-1] for found in bottlenecks(instance)] == [proof]
    assert most_coverable(instance) == ceiling
    assert impossible(instance).all() == (ceiling == 0)


@pytest.mark.parametrize(
    "instance",
    [
        town(OUT_AND_BACK, {}),
        # The services are quicker than the leg, so one driver needs just 70 minutes.
        town(OUT_AND_BACK, {"DX": 500}, drivers={"max_spread": 70, "max_minutes": 60}),
        # The third service needs no ramp, but it is the ramp's only way from X to Y in time.
        town(
            [*FAR_APART, (92, 98, "X", "Y")],
            LEGS,
            {"bus_needs": ["ramp", "ramp", ""]},
            {"features": ["ramp", ""]},
        ),
        town(FAR_APART, {"DX": 4, "DY": 5, "XY": 30}, max_buses=1),
    ],
)
def test_other_services_and_the_depot_are_short_cuts(instance):
    assert BruteForce(instance).least_cost < math.inf
    assert bottlenecks(instance) == ()


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (
            town(FAR_APART, LEGS, buses={"id": ["A"]}),
            "no bus can get there in time, of those that are free then",
        ),
        (
            town(FAR_APART, LEGS, {"bus": ["1", "1"]}),
            "it is pinned to bus 1, which cannot get there in time",
        ),
        (
            town(FAR_APART, LEGS, drivers={"id": ["A"]}),
            "no driver who is free then can get there in time",
        ),
        (
            # The first piece is 20 + 30 + 20 minutes, and the second as long.
            town(
                [(60, 90, "X", "X"), (300, 330, "Y", "Y")],
                {"DX": 20, "DY": 20},
                {},
                {},
                {"max_minutes": [139]},
            ),
            "every driver who could otherwise take it would go over max_minutes, "
            "counting dead runs",
        ),
        (
            town(OUT_AND_BACK, LEGS, {"driver": ["1", "2"]}, {"id": ["A"]}, no_relief="X"),
            "X is no relief place, and taking it would leave a bus there without its driver",
        ),
        (town(OUT_AND_BACK, LEGS, {"driver": ["1", "2"]}, {"id": ["A"]}), COULD_BE_ADDED),
    ],
)
def test_the_reason_for_the_second_service(instance, reason):
    assert [entry.reason for entry in reasons(instance, Plan([0, -1], [0, -1]))] == [reason]


def test_past_the_limit_of_work_nothing_is_claimed(monkeypatch):
    monkeypatch.setattr(uncovered, "MOST_WORK", 0)
    instance = InstanceGenerator.network(2000)
    nothing = Plan([-1] * 2000, [-1] * 2000)
    assert {entry.reason for entry in reasons(instance, nothing)} == {uncovered.NOT_EXAMINED}
    assert bottlenecks(instance) == ()


def test_a_large_day_has_a_reason_for_each_service():
    instance = InstanceGenerator.network(6000)
    drivers = {name: values[::8] for name, values in instance.drivers.columns().items()}
    result = busopt.solve(instance.replace(drivers=drivers), iterations=400, threads=1)
    given = {entry.reason for entry in result.uncovered}
    assert len(result.uncovered) > 500
    assert uncovered.NOT_EXAMINED not in given
    assert any("max_spread" in reason for reason in given)
