"""Bus plans from the duals of the bound."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
