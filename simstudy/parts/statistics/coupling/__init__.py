"""Statistics of two channels."""
