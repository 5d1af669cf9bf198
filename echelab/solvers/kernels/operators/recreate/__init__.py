"""Put absent customers into a plan."""
