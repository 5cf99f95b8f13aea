"""Blocks and duties together, with every rule: a plan as it is being changed, and its moves."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
