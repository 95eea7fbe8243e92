# @package _global_
title: The diagnosis on spikes, gaps, held values, counts, long lags and awkward linear filters
replications: 100
quick: {replications: 2}

vars:
  artefacts: [spikes, one_spike, skewed_spikes, held, bridged]
  gapped: [red, skewed, seasonal]
  coarse: [binary_cycle, poisson_cycle, poisson_trend, rounded_trend]
  filters: [yearly_ar, monthly_ar, late_ma, mixed_ma]
  far: [lag_7, lag_24, lag_30]
  with_gaps: [scattered, stretches]
processes:
  spikes: {label: "AR .9, 1% spikes", part: disturbed, of: {part: ar, coefficients: [0.9]}, outliers: 5, outlier_size: 4}
  one_spike: {label: "resonance, one spike", part: disturbed, of: {part: ar, coefficients: [1.5, -0.8]}, outliers: 1, outlier_size: 5}
  skewed_spikes: {label: "exp AR .8, 2% spikes", part: disturbed, of: {part: ar, coefficients: [0.8], unit_variance: true, measure: exp_half}, outliers: 10, outlier_size: 4}
  held: {label: each value held twice, part: disturbed, of: {part: ar, coefficients: [0.8]}, held: 2}
  bridged: {label: 10% straight lines, part: disturbed, of: {part: ar, coefficients: [0.6]}, bridged: 0.1}
  red: {label: AR .9, part: ar, coefficients: [0.9]}
  skewed: {label: exp AR(2), part: ar, coefficients: [1.4, -0.6], unit_variance: true, measurement: exp}
  seasonal: {label: AR .6 with a cycle, part: ar, coefficients: [0.6], cycle_period: 24, cycle_amplitude: 3}
  binary_cycle: {label: two values with a cycle, part: modified, of: {part: iid, cycle_period: 12, measurement: tanh}, measurement: round, measurement_gain: 0.49, measurement_offset: 0.5}
  poisson_cycle: {label: Poisson with a cycle, part: disturbed, of: {part: iid, cycle_period: 12, cycle_amplitude: 1000, measurement_gain: 0.001}, counted: true}
  poisson_trend: {label: Poisson with a trend, part: disturbed, of: {part: iid, trend: 3000, measurement_gain: 0.001}, counted: true}
  rounded_trend: {label: rounded trend, part: iid, trend: 30, measurement: round, measurement_gain: 0.3}
  yearly_ar: {label: exp AR at lag 52, part: ar, unit_variance: true, measurement: exp, coefficients: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.6]}
  monthly_ar: {label: AR at lag 12, part: ar, coefficients: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.8]}
  late_ma: {label: "exponential MA (0.4, 1)", part: arma, ar: [], ma: [2.5], innovations: exponential}
  mixed_ma: {label: "lognormal MA (1, 1.5, -1)", part: arma, ar: [], ma: [1.5, -1], innovations: lognormal}
  lag_7:
    label: kink at lag 7
    part: threshold_ar
    below: [0, 0, 0, 0, 0, 0, -0.6]
    above: [0, 0, 0, 0, 0, 0, 0.6]
    threshold: 0
    delay: 7
    absolute: false
  lag_24:
    label: kink at lag 24
    part: threshold_ar
    below: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -0.6]
    above: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.6]
    threshold: 0
    delay: 24
    absolute: false
  lag_30:
    label: kink at lag 30
    part: threshold_ar
    below: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -0.6]
    above: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.6]
    threshold: 0
    delay: 30
    absolute: false
tests:
  diagnose: {part: diagnosis}
  nonlinear: {part: diagnosis, verdict: nonlinear, alpha: "${alpha}"}
  scattered: {label: single gaps, part: diagnosis, verdict: nonlinear, gap_length: 1, alpha: "${alpha}"}
  stretches: {label: gaps of 25, part: diagnosis, verdict: nonlinear, gap_length: 25, alpha: "${alpha}"}

cells:
  - {where: {process: "${vars.gapped}", statistic: [diagnose, nonlinear]}, skip: true}
  - {where: {process: "${vars.artefacts}", statistic: "${vars.with_gaps}"}, skip: true}
  - {where: {process: "${vars.coarse}", statistic: "${vars.with_gaps}"}, skip: true}
  - {where: {process: "${vars.filters}", statistic: "${vars.with_gaps}"}, skip: true}
  - {where: {process: "${vars.far}", statistic: "${vars.with_gaps}"}, skip: true}
  - {where: {process: "${vars.far}"}, role: power}

tables:
  - {title: Linear series with artefacts, where: {process: "${vars.artefacts}"}, rows: [process], columns: [statistic], marks: false}
  - {title: Linear series called nonlinear with 10% gaps, where: {process: "${vars.gapped}"}, rows: [process], columns: [statistic], marks: false}
  - {title: Counts and rounded values, where: {process: "${vars.coarse}"}, rows: [process], columns: [statistic], marks: false}
  - {title: Seasonal and non-invertible linear filters, where: {process: "${vars.filters}"}, rows: [process], columns: [statistic], marks: false}
  - {title: "The rule 0.6 |x[t-k]|", where: {role: power}, rows: [process], columns: [statistic]}

assumptions:
  - The column diagnose is the rate at which the p-value is at most alpha. The others are rates of the verdict nonlinear.
  - The diagnosis was designed on these kinds of process, with other seeds and partly other settings.
  - With non-Gaussian innovations the p-value should reject, and the verdict should not be nonlinear.
