"""The numbers behind a diagnosis."""
