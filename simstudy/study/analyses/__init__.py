"""The second step of a study: from data to named numbers. Each subclass of `Analysis` in this folder is found."""
