"""A diagnosis in words and figures."""
