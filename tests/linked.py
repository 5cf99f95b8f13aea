"""Days as the search of a network sees them."""

import numpy as np

from busopt.problem.day import link
from busopt.problem.sides import split


def linked_day(instance):
    """With every service of equal weight."""
    return link(instance, split(instance), np.ones(len(instance.services), np.int64))
