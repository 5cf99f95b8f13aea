"""The search of the report's model, each side on its own. It gets no new rule."""
