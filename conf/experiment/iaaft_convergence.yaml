# @package _global_
title: How fast IAAFT reaches the spectrum (Schreiber and Schmitz 1996, Figs. 2 and 3)
measure: values
replications: 5
resamples: 10
sweep:
  length: [1024, 2048, 4096, 8192, 16384, 32768]
  iterations: [1, 2, 3, 5, 10, 20, 50, 100, 1000]
quick: {replications: 2, sweep: {length: [1024, 2048, 4096]}}

processes:
  cubed_AR: {label: cubed AR(1), part: ar, coefficients: [0.7], measure: cube}
  mackey_glass: {label: Mackey-Glass, part: mackey_glass}
surrogates:
  IAAFT: {part: iaaft, max_iterations: "${vars.iterations}"}
  AAFT: {part: aaft}
  shuffle: {part: shuffle}
statistics:
  discrepancy: {label: Spectral discrepancy, part: spectral_discrepancy}

tables:
  - {title: Spectral discrepancy, rows: [process, surrogate, iterations], columns: [length]}
figures:
  - {name: fig-2, title: "Fig. 2: spectral discrepancy by iteration", where: {surrogate: IAAFT}, x: iterations, lines: [length], panels: [process], log: xy}
  - {name: fig-3, title: "Fig. 3: the final discrepancy by length", where: {iterations: 1000}, x: length, panels: [process], log: xy}

assumptions:
  - The discrepancy is the paper's formula, which compares the square roots of smoothed periodograms, with the series' mean removed first. The paper shows one series for each length; this is the mean of several.
  - The Mackey-Glass settings are not given. They are the customary a = 0.2, b = 0.1 and delay 30, sampled every 6 time units.
  - Surrogates with few iterations are meant to stop before their fixed point, so the warnings about the cap are expected.
