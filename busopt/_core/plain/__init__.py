"""The search of the report's model, whose two sides are independent. It gets no new rule."""
