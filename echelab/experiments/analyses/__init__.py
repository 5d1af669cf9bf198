"""What a report says of an experiment: one module for each analysis."""
