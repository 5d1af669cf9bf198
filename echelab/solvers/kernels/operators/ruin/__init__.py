"""Take customers out of a plan."""
