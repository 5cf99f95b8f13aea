"""Reads an instance from a planner's tables. `pipeline` has the stages in order."""
