"""The bound on the buses, and the plans that its duals give."""
