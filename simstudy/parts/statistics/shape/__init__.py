"""Statistics of a series' values, steps and spectrum."""
