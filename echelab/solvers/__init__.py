"""The solver interface, the kernels, and the algorithms built on them."""
