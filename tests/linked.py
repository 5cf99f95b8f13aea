"""Days as the search of a network sees them."""

import numpy as np

from busopt.problem.day import BUS, DRIVER, WAY, link
from busopt.problem.sides import split


def linked_day(instance):
    return link(instance, split(instance))


def random_draft(day, rng):
    """Any bus, driver and way. A service mostly keeps those of one that has ended. A chain has
    a bus to itself while it lasts, or else none."""
    draft, sizes = day.draft(), (len(day.bus_depot), len(day.contracts), 2)
    for s in range(len(day)):
        ended = np.flatnonzero(day.trips["end"][:s] + 20 < day.trips["start"][s]).tolist()
        for line, size in enumerate(sizes):
            keeps = ended and rng.random() < 0.3
            draft[line, s] = draft[line, ended[-1]] if keeps else rng.randrange(size)
    busy = [-1] * sizes[BUS]
    for s, (head, onward) in enumerate(day.trips[["head", "through"]].tolist()):
        if head == s and busy[draft[BUS, s]] >= 0:
            draft[BUS, s] = busy.index(-1) if -1 in busy else -1
        draft[BUS, s] = bus = draft[BUS, head]
        if bus >= 0:
            busy[bus] = onward
        draft[WAY, s] *= onward < 0
    draft[DRIVER, draft[BUS] < 0] = -1
    return draft
