"""The master problem, on pools of three tasks that can be worked out on paper."""

import numpy as np
import pytest

from busopt._core.duties.master import Master

PAIRS, SINGLES = [(0, 1), (1, 2), (0, 2)], [(0,), (1,), (2,)]


def new_master(*count):
    """With the array that says which tasks are open."""
    is_open = np.ones(3, bool)
    return Master(np.zeros(3 + len(count)), count, is_open), is_open


def add(master, rows, cost, kind=0, kept=False):
    ends, tasks = np.cumsum([*map(len, rows)]), np.concatenate(rows).astype(np.int32)
    master.add(np.full(len(rows), cost, float), ends, tasks, kind, kept)


def pool(master):
    """The tasks, the cost and the kind of each duty."""
    costs, ends, tasks, kinds = master.duties_of(np.arange(master.columns))
    rows = (tuple(row.tolist()) for row in np.split(tasks, ends)[:-1])
    return list(zip(rows, costs.tolist(), kinds.tolist(), strict=True))


def settle(master):
    for smoothing in np.geomspace(0.5, 0.002, 60):
        master.begin(smoothing, 1, 16)
        error = master.sweep(25)
    assert error < 0.01


def near(value):
    return pytest.approx(value, abs=0.01)


def test_the_duals_reach_the_optimum():
    # Half of each pair costs 4.5, where a pair and a single cost 5.
    master, _ = new_master(9)
    add(master, PAIRS, 3)
    add(master, SINGLES, 2)
    settle(master)
    assert master.dual == near([1.5, 1.5, 1.5, 0])
    assert master.flow == near([0.5, 0.5, 0.5, 0, 0, 0])
    assert master.drivers == near([1.5])
    assert master.links(0.1).tolist() == [[*pair] for pair in PAIRS]
    assert not len(master.links(0.6))


def test_a_kind_with_too_few_drivers_has_a_dual():
    # The one cheap driver saves 1, and the other half of a duty goes to the dear ones.
    master, _ = new_master(1, 9)
    add(master, PAIRS, 3, 0)
    add(master, PAIRS, 4, 1)
    settle(master)
    assert master.dual == near([2, 2, 2, -1, 0])
    assert master.drivers == near([1, 0.5])


@pytest.mark.parametrize(
    ("fewest", "dual", "bounty", "pair", "single"), [(1, 1.5, 0, 0.5, 0), (2, 1, 1, 1 / 3, 1 / 3)]
)
def test_the_fewest_duties_earn_a_bounty_if_they_bind(fewest, dual, bounty, pair, single):
    master, _ = new_master(9)
    add(master, PAIRS, 3)
    add(master, SINGLES, 2)
    master.fewest = fewest
    settle(master)
    assert master.dual == near([dual] * 3 + [0])
    assert master.bounty == near(bounty)
    assert master.flow == near([pair] * 3 + [single] * 3)


def test_duplicates_and_invalid_duties_are_left_out():
    master, _ = new_master(1, 1)
    add(master, [(0, 1), (2,), (0, 1)], 3)
    add(master, [(1,)], np.inf)
    add(master, [(2,), (1,)] * 20, 4)
    add(master, [(0, 1)], 5, 1)
    assert pool(master) == [((0, 1), 3, 0), ((2,), 3, 0), ((1,), 4, 0), ((0, 1), 5, 1)]


def test_purging_drops_what_has_little_flow_a_closed_task_or_no_driver():
    master, is_open = new_master(1, 1)
    add(master, PAIRS, 3)
    add(master, SINGLES, 2, 1, kept=True)
    master.flow[:] = 0.5, 0.25, 0.125, 0, 0, 0
    master.purge(0.25)
    assert [row for row, _, _ in pool(master)] == [(0, 1), (1, 2), *SINGLES]
    is_open[0] = False
    master.purge(0)
    assert pool(master) == [((1, 2), 3, 0), ((1,), 2, 1), ((2,), 2, 1)]
    master.count[1] = 0
    master.purge(0)
    assert (pool(master), master.flow.tolist()) == ([((1, 2), 3, 0)], [0.25])


def test_what_was_purged_can_come_back_and_what_stayed_cannot():
    master, _ = new_master(1)
    add(master, PAIRS, 3)
    master.flow[:] = 0, 1, 0
    master.purge(0.5)
    add(master, PAIRS, 4)
    assert pool(master) == [((1, 2), 3, 0), ((0, 1), 4, 0), ((0, 2), 4, 0)]


def test_disjoint_duties_share_no_task_and_have_drivers():
    master, _ = new_master(9, 2)
    add(master, PAIRS, 3)
    add(master, SINGLES, 2, 1)

    def disjoint(order, most=9):
        return master.disjoint(np.array(order), most, 0).tolist()

    assert disjoint([1, 0, 2, 5, 4, 3]) == [1, 3]
    assert disjoint([1, 0, 2, 5, 4, 3], 1) == [1]
    assert disjoint([5, 4, 3]) == [5, 4]


def test_no_duty_but_the_first_is_fixed_if_it_would_strand_a_task():
    master, _ = new_master(9)
    add(master, [(0,), (2,), (0, 1), (1, 2)], 1)
    master.flow[:] = 0.5

    assert master.disjoint(np.arange(4), 9, -1).tolist() == [0, 1]
    assert master.disjoint(np.arange(4), 9, 0.1).tolist() == [0, 3]
    assert master.disjoint(np.arange(4), 1, 0.9).tolist() == [0]
