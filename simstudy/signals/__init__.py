"""Plain tools for series that several parts share."""
