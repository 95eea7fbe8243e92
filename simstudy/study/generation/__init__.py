"""The first step of a study: from a seed to data."""
