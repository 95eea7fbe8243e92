# Caps on the counts. An experiment changes more under its key `quick`.
name: quick
replications: 40
resamples: 99
