"""An instance in the form that the core reads."""
