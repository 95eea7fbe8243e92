"""Tests with a known null law."""
