"""Documents and figures in no particular format, and how each format shows them."""
