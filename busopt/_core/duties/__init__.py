"""Column generation for duties: the pricing problem, and the restricted master."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
