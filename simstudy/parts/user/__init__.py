"""Users' own parts: naming, adapting, checking, loading and shipping them."""
