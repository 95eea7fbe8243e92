"""Cycles, changes, walks, links and other structure in a series."""
