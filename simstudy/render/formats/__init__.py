"""The formats in which blocks are written."""
