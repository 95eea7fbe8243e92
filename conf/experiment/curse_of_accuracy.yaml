# @package _global_
title: Accurate surrogates can still be biased (Schreiber and Schmitz 2000, Fig. 12)
measure: values
length: 2048
replications: 1
resamples: 200
sweep:
  iterations: [1, 2, 3, 5, 10, 20, 30, 40, 50]
  goal: [0.1, 0.03, 0.01, 0.003, 0.001]
quick: {sweep: {goal: [0.1, 0.01]}}

processes:
  AR3: {label: rescaled AR(3), part: ar, coefficients: [0.99, -0.8, 0.65], measure: signed_square}
surrogates:
  IAAFT: {part: iaaft, max_iterations: "${vars.iterations}"}
  annealed: {part: annealed, cost: periodic_autocorrelation, max_lag: 200, lag_weights: inverse, goal: "${vars.goal}"}
statistics:
  Cp1: {label: Autocorrelation at lag 1, part: autocorrelation, periodic: true}

cells:
  - {where: {surrogate: annealed}, resamples: 20}

tables:
  - {title: IAAFT surrogates, where: {surrogate: IAAFT}, rows: [iterations]}
  - {title: Annealed surrogates, where: {surrogate: annealed}, rows: [goal]}
figures:
  - {name: fig-12-iaaft, title: "Fig. 12, left: mean and spread among IAAFT surrogates", where: {surrogate: IAAFT}, x: iterations, band: spread}
  - {name: fig-12-annealed, title: "Fig. 12, right: mean and spread among annealed surrogates", where: {surrogate: annealed}, x: goal, band: spread, log: x}

assumptions:
  - The length is not given. It is 2048, as in Schreiber and Schmitz (1996). As in the paper, there is one series.
  - Annealing stops as soon as it reaches its goal, and it starts from a shuffle, so its remaining bias is near the goal.
  - Surrogates with few iterations are meant to stop before their fixed point, so the warnings about the cap are expected.
