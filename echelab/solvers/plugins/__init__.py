"""Loading a user's solver, shipping it to workers, and hashing the code of any solver."""
