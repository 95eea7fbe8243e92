"""Surrogate tests, and surrogates, of a user's own series."""
