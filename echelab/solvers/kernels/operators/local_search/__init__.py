"""Rearrange the customers that a plan has."""
