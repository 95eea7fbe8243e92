"""A study's methods against each other: paired differences, and a ranking."""
