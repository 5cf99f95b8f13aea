"""Days as the search of a network sees them."""

from busopt.problem.day import link
from busopt.problem.sides import split


def linked_day(instance):
    """With every service of equal weight."""
    return link(instance, split(instance))
