"""The beginnings of duties, against all that can follow them by the brute force."""

import itertools
import math
from collections import Counter, defaultdict

import pytest

from tests._core.duties.crews import STYLES, crews
from tests.networks import _may_take

MOST_RIVALS = 60

pytestmark = pytest.mark.parametrize("style", STYLES)


def futures(crew):
    """For each beginning of a valid duty, the cost with each of its tails."""
    found = defaultdict(dict)
    for row, cost in crew.costs.items():
        for k in range(1, len(row) + 1):
            found[row[:k]][row[k:]] = cost
    return found


def beginnings(probe, crew):
    """Of the rows that the driver may take, which is not for a prefix to judge."""
    terms, services = crew.truth.drivers[crew.driver], crew.truth.services
    may = [_may_take(terms, services[piece.rank], "driver", "skills") for piece in crew.pieces]
    return {
        row: probe.Beginning(crew.day.core, crew.problem.pieces, row, crew.driver, crew.limits[0])
        for row in crew.rows
        if all(may[s] for s in row)
    }


def check_dominance(probe, crew):
    """Each pair is tried at the least duals at which the one is no dearer so far."""
    tails, rivals, seen = futures(crew), defaultdict(list), Counter()
    for row, own in beginnings(probe, crew).items():
        if own.may_be_valid:
            rivals[row[-1]].append((row, own))
    for some in rivals.values():
        for (row, a), (other, b) in itertools.permutations(
            some[:: len(some) // MOST_RIVALS + 1], 2
        ):
            duals = a.cost - b.cost
            if tails[other] and a.dominates(b, duals + 1e-9):
                assert not a.dominates(b, duals - 1e-6)
                for tail, cost in tails[other].items():
                    assert tails[row].get(tail, math.inf) - duals <= cost + 1e-6, (row, other, tail)
                seen.update(pairs=1, pending=a.pending > 0, several=b.pending > 1)
    return seen


def check_giving_up(probe, crew):
    """Returns on how many."""
    hopeless = {row for row, own in beginnings(probe, crew).items() if not own.may_be_valid}
    assert not hopeless & futures(crew).keys()
    return len(hopeless)


def test_what_dominates_does_no_worse_whatever_follows(probe, style):
    seen = Counter()
    for seed, crew in crews(style):
        print(style, seed)
        seen += check_dominance(probe, crew)
    assert seen["pairs"] > 300
    assert style != "margins" or min(seen["pending"], seen["several"]) > 20


def test_what_is_given_up_leads_to_no_valid_duty(probe, style):
    hopeless = 0
    for seed, crew in crews(style):
        print(style, seed)
        hopeless += check_giving_up(probe, crew)
    assert hopeless > 1000
