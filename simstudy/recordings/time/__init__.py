"""The clock of a file, and series put together by their clocks."""
