"""The compiled kernels of the report's methods, set up so that one call does fixed work."""

import math

from busopt import Instance
from busopt._core.baselines.grasp import GraspSearch
from busopt.methods.iterations import busiest_first
from busopt.problem.sides import split


def prepare(
    instance: Instance, alpha: float | None, local_search: str, count: int = 1
) -> GraspSearch:
    """`count` iterations with seed 0. An `alpha` of None is greedy."""
    sides = split(instance)
    order = busiest_first(sides)
    return GraspSearch(sides.bus.core, sides.driver.core, order, alpha, local_search, stop=count)


def run(search: GraspSearch) -> GraspSearch:
    search.restart()
    while not search.done:
        search.run(math.inf)
    return search
