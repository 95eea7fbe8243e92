# @package _global_
defaults:
  - /process: maiwald_alternatives
  - /surrogate: aaft_pair
  - /statistic: maiwald_levels
  - _self_

title: Power of the AAFT tests (Maiwald et al. 2008, Tables 2.10 and 2.11)
published: {experiment: aaft_power, tables: [maiwald-2.10, maiwald-2.11]}
alternative: greater

tables:
  - {title: "Table 2.10: power of AAFT I", where: {surrogate: AAFT I}, marks: false}
  - {title: "Table 2.11: power of AAFT II", where: {surrogate: AAFT II}, marks: false}

figures:
  - {name: samples, kind: samples, points: 100, title: "A sample of each map, and one surrogate from each method"}

assumptions:
  - A1 (logistic) and A3 (tent) are generated as the time reversals of A2 and A4. Iterated in floating point, the tent map reaches 0 within 55 steps.
  - The statistics and the rank rule are those of aaft_vs_iaaft, with its assumptions.
