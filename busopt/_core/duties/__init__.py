"""Duties for given pieces: the best ones at given prices, and the best prices for a pool."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
