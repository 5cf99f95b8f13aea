"""Branch and bound over listed rows, for the last of a small gap."""
