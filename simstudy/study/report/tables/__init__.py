"""A summary laid out as tables."""
