"""The ways to find a plan: policy, budgets and threads around the compiled core."""
