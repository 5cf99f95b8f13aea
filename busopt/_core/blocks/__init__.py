"""Blocks as flows through a time-space network: one type exactly, several by Lagrangian duals."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
