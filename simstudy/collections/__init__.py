"""One analysis of many series."""
