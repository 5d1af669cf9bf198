"""Instances made from a seed."""
