"""Specs, their expansion into runs, and what is made of the results."""
