# @package surrogates
# Maiwald et al. (2008), 2.5.5.
FT: {part: ft, description: random Fourier phases}
AAFT: {part: aaft, description: "random Fourier phases, then the series' own values"}
IAAFT: {part: iaaft, description: "the series' values and spectrum, matched by iteration"}
DFS: {part: dfs, description: "a shuffle, filtered to the series' smoothed spectrum"}
iDFS: {part: idfs, description: "DFS, refined by iteration"}
NPS: {part: nps, description: a new periodogram and new phases}
