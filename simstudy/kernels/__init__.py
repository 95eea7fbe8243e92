"""Compiled loops on arrays, each beside the plain NumPy twin (`plain_*`) that tests hold it to."""
