"""Statistics of delay vectors and of scaling."""
