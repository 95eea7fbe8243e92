# The design's replications, and for each cell the fewest resamples that make alpha exact.
name: preview
resamples: fewest
