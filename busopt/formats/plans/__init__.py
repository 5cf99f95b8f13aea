"""The files that hold a plan, one module a format."""
