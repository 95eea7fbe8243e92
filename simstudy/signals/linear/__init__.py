"""A series' linear properties."""
