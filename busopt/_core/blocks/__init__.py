"""Blocks as flows through a time-space network: one kind exactly, and several by prices."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
