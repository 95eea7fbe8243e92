# @package _global_
title: The periodicity artefact and its two remedies (Schreiber and Schmitz 2000, Figs. 6, 7 and 11)
length: 1500
replications: 200
resamples: 19
alternative: less

vars: {annealed_replications: 20}
quick: {replications: 20, vars: {annealed_replications: 2}}

processes:
  AR2: {label: AR(2), part: ar, coefficients: [1.9, -0.9001]}
corrections:
  none: {part: none}
  end_match: {label: end match, part: end_match}
surrogates:
  FT: {part: ft}
  IAAFT: {part: iaaft}
  annealed: {part: annealed, cost: autocorrelation, max_lag: 100, goal: 0.00013, exclude: [0, -1]}
statistics:
  mean_distance: {label: Mean distance, part: mean_distance}
  prediction_error: {label: Prediction error, part: prediction_error}

cells:
  - {where: {correction: end match, surrogate: annealed}, skip: true}
  - {where: {surrogate: annealed}, replications: "${vars.annealed_replications}"}

tables:
  - {title: False rejections because the surrogates are rougher than the series, rows: [correction, surrogate]}
figures:
  - {name: figs-6-7-11, kind: samples, points: 1500, title: "Figs. 6, 7 and 11: the series and its surrogates, whole and end-matched"}

assumptions:
  - The paper shows one series. The table adds the level of two one-sided tests, which reject when the series is smoother or more predictable than all 19 surrogates.
  - Annealing stops at the paper's cost of 0.00013, with the first and last values fixed. It is the dearest method, so it has fewer replications.
