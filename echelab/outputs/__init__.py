"""Instances and plans as files and pictures."""
