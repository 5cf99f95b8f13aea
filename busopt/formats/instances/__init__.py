"""The files that hold a day to plan."""
