"""The cheapest duties for given blocks, and a bound on them."""
