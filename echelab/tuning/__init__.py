"""Calibrate any solver with Optuna. Trials are ordinary runs on the platform."""
