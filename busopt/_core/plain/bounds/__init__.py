"""Lagrangian bounds: the best row at given duals, and the search for those duals."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
