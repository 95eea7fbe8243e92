"""Loops that draw surrogates."""
