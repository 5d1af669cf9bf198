"""A run, its key, the Arrow store, the MLflow mirror and the pool of Ray actors."""
