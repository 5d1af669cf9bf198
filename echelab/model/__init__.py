"""Instances, solutions and the checker: the single authority on cost and feasibility."""
