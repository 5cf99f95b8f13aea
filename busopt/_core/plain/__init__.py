"""The search of the report's model, whose two sides are independent. It gets no new rule."""

from busopt._core import compiled_path

__path__ = compiled_path(__name__, __path__)
