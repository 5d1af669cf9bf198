"""Place stations on a fixed order of stops."""
