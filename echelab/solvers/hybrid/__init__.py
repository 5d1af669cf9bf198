"""`hybrid`: ruin and recreate under simulated annealing, with a race between sets of satellites."""
