"""Operators that users add to the searches of the built-in solvers."""
