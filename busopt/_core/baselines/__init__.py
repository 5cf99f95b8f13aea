"""The report's greedy, local search and GRASP, and the prices that its ILP needs."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
