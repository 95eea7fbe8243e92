"""The smallest size at which a test has a wanted power."""
