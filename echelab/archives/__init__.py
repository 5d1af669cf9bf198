"""An experiment as one file, and its check by someone else."""
