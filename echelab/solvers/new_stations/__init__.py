"""Propose sets of stations to build, from the routes of solved days."""
