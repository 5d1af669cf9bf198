"""Readers, writers, generators, and the catalogue of published values."""
