"""The moves of the default method, and the searches that make them."""
