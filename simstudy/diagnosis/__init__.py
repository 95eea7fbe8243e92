"""The simplest explanation of a series."""
