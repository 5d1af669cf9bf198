"""Two-step baselines, which show what integrated planning gains."""
