"""The report's greedy, local search and GRASP, and the prices that its ILP needs."""
