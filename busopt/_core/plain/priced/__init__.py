"""Bus plans from the duals of the bound."""
