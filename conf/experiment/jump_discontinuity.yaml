# @package _global_
defaults:
  - /process: mammen_nulls
  - /statistic: mammen_levels
  - _self_

title: Level of the FT test with and without end corrections (Mammen et al. 2009, Tables 1 and 2)
published: {experiment: jump_discontinuity, tables: [mammen-1, mammen-2]}
alternative: greater
marks:
  bands: [["--", 0], ["-", 0.03], [ok, 0.075], [+, 0.125], [++, 0.25], [+++, 1]]
  always: null

corrections:
  none: {part: none}
  subsequence: {part: subsequence, head: 40, tail: 40}
  taper: {part: taper}
surrogates:
  FT: {part: ft}

# 0.2 times each model's stationary standard deviation.
cells:
  - {where: {statistic: T6, process: M1}, statistic: {absolute: true, radius: 0.4588}}
  - {where: {statistic: T6, process: M2}, statistic: {absolute: true, radius: 1.418}}
  - {where: {statistic: T6, process: M3}, statistic: {absolute: true, radius: 0.7029}}
  - {where: {statistic: T6, process: M4}, statistic: {absolute: true, radius: 1.895}}
  - {where: {statistic: T6, process: M5}, statistic: {absolute: true, radius: 3.249}}
  - {where: {statistic: T6, process: M6}, statistic: {absolute: true, radius: 6.032}}
  - {where: {statistic: T6, process: M7}, statistic: {absolute: true, radius: 15.38}}

tables:
  - {title: "Table 1: levels of T1-T3", where: {statistic: [T1, T2, T3]}, columns: [statistic, correction]}
  - {title: "Table 2: levels of T4-T6", where: {statistic: [T4, T5, T6]}, columns: [statistic, correction]}

figures:
  - {name: samples, kind: samples, where: {process: M7}, title: "Figs. 1-3: M7 as it is resampled under each correction, and one surrogate"}

assumptions:
  - Our copy of the paper lost the minus signs, and the paper repeats a lag in M6 and M7. The coefficients are read as alternating in sign, at lags 1, 2 and 3.
  - Each process starts in its stationary distribution.
  - T6's radius is not given. It is 0.2 stationary standard deviations, the customary radius of Schreiber and Schmitz (2000).
  - T4's lags are not given. They run from 1 to n/4.
  - With a subsequence, the statistic and the surrogates both use the cut series. With a taper, the series is multiplied by the window, not rescaled, and gets its mean back; the observed statistic uses the untapered series.
  - The paper has no mark for a level above 0 and up to 0.03; here it is "-". Its blank cells for T6 are read as level 0.
  - A test rejects when (1 + the number of resampled values at least as large as the observed one) / (resamples + 1) is at most alpha.
