"""The rules and costs of blocks and duties: the only evaluators that a search uses."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
