"""Number types, chance, sets and the clock. These are only declarations, compiled into users."""
