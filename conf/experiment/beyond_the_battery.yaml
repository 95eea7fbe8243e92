# @package _global_
title: The diagnosis on other processes, on non-Gaussian noise, and on confounded series
replications: 100
quick: {replications: 2}

vars:
  nulls: [arma, two_peaks, alternating, rectified, tanh_memory, cubed_band, steep, coarse]
  alternatives: [weak_garch, heavy_arch, star, late_threshold, late_ma, tanh_bilinear, tent, mackey_glass]
  non_gaussian: [chi-square AR, t(3) AR, lognormal resonance, exponential MA, uniform AR, exponential low-pass, non-invertible MA]
  confounded: [cycle, exp cycle, trend, random walk, shift, growing spread, outliers, clipped]
processes:
  arma: {label: "ARMA(2,2)", part: arma, ar: [0.5, -0.3], ma: [0.4, 0.4]}
  two_peaks: {label: two resonances, part: ar, coefficients: [2.7607, -3.8106, 2.6535, -0.9238]}
  alternating: {label: exp AR -.6, part: ar, coefficients: [-0.6], measurement: exp}
  rectified: {label: rectified resonance, part: ar, coefficients: [1.7, -0.9], measurement: rectified}
  tanh_memory: {label: saturated long memory, part: arfima, d: 0.3, measurement: tanh}
  cubed_band: {label: cubed band-pass, part: filtered_noise, order: 3, low: 0.2, high: 0.5, measurement: cube}
  steep: {label: steep low-pass, part: filtered_noise, order: 6, high: 0.3}
  coarse: {label: coarsely rounded AR .95, part: ar, coefficients: [0.95], unit_variance: true, measurement: round}
  weak_garch: {label: weak GARCH, part: garch, alpha: 0.1, beta: 0.85}
  heavy_arch: {label: ARCH with t noise, part: garch, alpha: 0.3, beta: 0, innovations: student_t, innovations_df: 8}
  star: {label: smooth transition AR, part: smooth_transition_ar, below: 0.7, above: 0.1, steepness: 3}
  late_threshold: {label: threshold on lag 2, part: threshold_ar, below: [0.7], above: [0.2], threshold: 1, delay: 2}
  late_ma: {label: nonlinear MA at lags 1 and 3, part: nonlinear_ma, weight: 0.3, lags: [1, 3]}
  tanh_bilinear: {label: saturated bilinear, part: bilinear, a: -0.3, b: 0.2, measurement: tanh}
  tent: {label: noisy tent map, part: tent, observation_noise: 1}
  mackey_glass: {label: noisy Mackey-Glass, part: mackey_glass, observation_noise: 0.3}
  chi_ar: {label: chi-square AR, part: ar, coefficients: [0.6], innovations: chi_square, innovations_df: 2}
  t_ar: {label: t(3) AR, part: ar, coefficients: [0.8], innovations: student_t, innovations_df: 3}
  lognormal_resonance: {label: lognormal resonance, part: ar, coefficients: [1.5, -0.8], innovations: lognormal}
  exponential_ma: {label: exponential MA, part: arma, ar: [], ma: [0.6], innovations: exponential}
  uniform_ar: {label: uniform AR, part: ar, coefficients: [-0.7], innovations: uniform}
  skewed_smooth: {label: exponential low-pass, part: filtered_noise, order: 2, high: 0.3, innovations: exponential}
  non_invertible: {label: non-invertible MA, part: arma, ar: [], ma: [2], innovations: exponential}
  cycle: {part: ar, coefficients: [0.6], cycle_period: 12, cycle_amplitude: 2}
  exp_cycle: {label: exp cycle, part: ar, coefficients: [0.4], cycle_period: 30.4, cycle_amplitude: 1.5, measurement: exp}
  trend: {part: ar, coefficients: [0.7], trend: 4}
  walk: {label: random walk, part: disturbed, of: iid, cumulate: true}
  shift: {part: disturbed, of: {part: ar, coefficients: [0.7]}, shift: 2}
  spread: {label: growing spread, part: disturbed, of: {part: ar, coefficients: [0.6]}, growth: 3}
  outliers: {part: disturbed, of: {part: ar, coefficients: [0.8]}, outliers: 3, outlier_size: 5}
  clipped: {part: disturbed, of: {part: ar, coefficients: [0.7]}, clipped: 0.15}
tests:
  diagnose: {part: diagnosis}
  nonlinear: {part: diagnosis, verdict: nonlinear, alpha: "${alpha}"}
  unwarned: {label: "nonlinear, no warning", part: diagnosis, verdict: nonlinear, unwarned: true, alpha: "${alpha}"}
  nonstationary: {part: diagnosis, verdict: nonstationary, alpha: "${alpha}"}

cells:
  - {where: {process: "${vars.nulls}"}, role: level}
  - {where: {process: "${vars.alternatives}"}, role: power}
  - {where: {process: "${vars.nulls}", statistic: unwarned}, skip: true}
  - {where: {process: "${vars.alternatives}", statistic: unwarned}, skip: true}
  - {where: {process: "${vars.non_gaussian}", statistic: unwarned}, skip: true}

tables:
  - {title: Linear Gaussian processes, where: {role: level}, rows: [process], columns: [statistic], marks: false, summary: [mean, worst]}
  - {title: Nonlinear processes, where: {role: power}, rows: [process], columns: [statistic], summary: [mean]}
  - {title: Linear processes with non-Gaussian innovations, where: {process: "${vars.non_gaussian}"}, rows: [process], columns: [statistic], marks: false}
  - {title: Confounded linear series, where: {process: "${vars.confounded}"}, rows: [process], columns: [statistic], marks: false}

assumptions:
  - The column diagnose is the rate at which the p-value is at most alpha. The others are rates of verdicts.
  - The first two tables' processes played no part in the choice of the probes. The others are new settings of the kinds that it was designed for.
  - With non-Gaussian innovations the p-value should reject, and the verdict should not be nonlinear.
