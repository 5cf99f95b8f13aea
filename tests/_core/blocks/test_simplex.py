"""A circulation is optimal exactly when its potentials say so, which needs no second solver."""

import numpy as np
import pytest

from busopt._core.blocks.simplex import Circulation


@pytest.mark.parametrize("seed", range(40))
def test_the_flow_is_balanced_and_its_potentials_prove_it_cheapest(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 40))
    count = int(rng.integers(2, 6 * size))
    tail = rng.integers(size, size=count)
    head = (tail + rng.integers(1, size, size=count)) % size
    cost, room = rng.integers(-9, 10, size=count), rng.integers(1, 4, size=count)
    network = Circulation(size)
    for part in np.array_split(np.arange(count), 2):  # the second half joins a solved network
        network.add(tail[part], head[part], cost[part], room[part])
        while not network.run(50):
            pass
    flow, potential = network.flows, network.potentials
    assert ((flow >= 0) & (flow <= room)).all()
    assert (np.bincount(tail, flow, size) == np.bincount(head, flow, size)).all()
    reduced = cost + potential[tail] - potential[head]
    assert (flow[reduced > 0] == 0).all()
    assert (flow == room)[reduced < 0].all()
