"""Whether two series are related."""
