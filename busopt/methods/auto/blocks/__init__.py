"""The cheapest blocks, and a bound on them, with a wage in place of the drivers."""
