"""The moves of the default method, and the searches that make them."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
