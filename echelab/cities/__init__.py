"""Instances that no user brings: generated cities, and the public benchmarks."""
