"""The two bounds on the drivers: a quick one from pay, and a tight one from duties."""
