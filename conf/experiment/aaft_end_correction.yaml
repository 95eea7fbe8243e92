# @package _global_
defaults:
  - /process: maiwald_nulls
  - /surrogate: aaft_pair
  - /statistic: maiwald_levels
  - _self_

title: Level of AAFT on a subsequence with matching ends (Maiwald et al. 2008, Tables 2.8 and 2.9)
published: {experiment: aaft_end_correction, tables: [maiwald-2.8, maiwald-2.9]}
alternative: greater
only: {process: [M7]}

corrections:
  on_x: {label: subsequence of x, part: subsequence}
  on_z: {label: subsequence of z, part: subsequence, "on": gaussianized}

cells:
  - {where: {statistic: T8, surrogate: AAFT I}, statistic: {radius: 0.5}}
  - {where: {statistic: T8, surrogate: AAFT II}, statistic: {radius: 0.2}}

tables:
  - {title: "Table 2.8: the cut is chosen on the series", where: {correction: subsequence of x}, rows: [surrogate]}
  - {title: "Table 2.9: the cut is chosen on the Gaussianised series", where: {correction: subsequence of z}, rows: [surrogate]}

assumptions:
  - The statistic and the surrogates both use the cut series, of 433 to 511 values.
  - For Table 2.9 the cut is chosen on one Gaussianised series. AAFT then Gaussianises the cut piece afresh.
  - T8's radius for AAFT I is printed as "5". It is read as 0.5, as in Table 2.5.
  - The row of Table 2.9 for AAFT I is lost in our copy of the paper, and blank cells are read as levels up to 0.015.
  - The model, statistics and rank rule are those of aaft_vs_iaaft, with its assumptions.
