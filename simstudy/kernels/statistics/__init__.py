"""Loops that compute statistics."""
