"""Street networks from OpenStreetMap, and the fastest paths on them."""
