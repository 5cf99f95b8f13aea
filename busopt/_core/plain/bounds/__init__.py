"""Lagrangian bounds: the best row at given prices, and the search for those prices."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
