"""Branch and bound over listed rows, for the last of a small gap."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
