"""Days as the search of a network sees them."""

import numpy as np

from busopt.problem.day import link
from busopt.problem.sides import split


def linked_day(instance):
    return link(instance, split(instance))


def random_draft(day, rng):
    """Any bus, driver and way. A service mostly keeps those of one that has ended."""
    draft, sizes = day.draft(), (len(day.bus_depot), len(day.contracts), 2)
    for s in range(len(day)):
        ended = np.flatnonzero(day.trips["end"][:s] + 20 < day.trips["start"][s]).tolist()
        for line, size in enumerate(sizes):
            keeps = ended and rng.random() < 0.3
            draft[line, s] = draft[line, ended[-1]] if keeps else rng.randrange(size)
    return draft
