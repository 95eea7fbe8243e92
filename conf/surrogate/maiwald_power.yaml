# @package surrogates
# Maiwald et al. (2008), 2.5.5.
FT: {part: ft}
AAFT: {part: aaft}
IAAFT: {part: iaaft}
DFS: {part: dfs}
iDFS: {part: idfs}
NPS: {part: nps}
