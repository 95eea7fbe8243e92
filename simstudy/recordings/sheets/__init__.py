"""The one form that every format is read into, and what its cells and columns stand for."""
