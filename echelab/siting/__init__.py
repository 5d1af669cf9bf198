"""Choose one set of new stations for many days."""
