"""Lagrangian bounds: the best row at given duals, and the search for those duals."""
