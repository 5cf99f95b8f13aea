"""Column generation for duties: the pricing problem, and the restricted master."""
