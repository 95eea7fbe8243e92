# @package _global_
defaults:
  - /process: [battery_nulls, battery_alternatives]
  - _self_

title: Tests of whether two series are independent
length: 500
replications: 400
resamples: 99
quick: {replications: 4, vars: {fewer: 4, fewest: 2}}

vars:
  fewer: 250
  fewest: 100
  links: [linear, squared, seasonal_link, weak, instant, henon_weak, henon_strong]
  sparse_pairs: [events, event_bursts, event_counts, events_in_noise]
  sparse_links: [copy, copy_bursts, copy_counts, copy_in_noise, copy_jittered]
processes:
  seasons: {label: shared cycle, part: ar, coefficients: [0.5], cycle_period: 12, cycle_amplitude: 2}
  growth: {label: shared cycle and growth, part: ar, coefficients: [0.5], cycle_period: 12, cycle_amplitude: 3, trend: 25, measurement: exp, measurement_gain: 0.05}
  walks: {label: random walks, part: disturbed, of: iid, cumulate: true}
  spread: {label: shared growing spread, part: disturbed, of: iid, growth: 4}
  clean_rossler: {label: noise-free Rössler, part: rossler}
  linear: {label: "0.4 x[t-5]", part: lagged_link, weight: 0.4}
  squared: {label: "0.5 x[t-5]^2", part: lagged_link, weight: 0.5, power: 2}
  seasonal_link: {label: "0.4 x[t-5], shared cycle", part: lagged_link, weight: 0.4, cycle_period: 12, cycle_amplitude: 2}
  weak: {label: "0.2 x[t-5]", part: lagged_link, weight: 0.2}
  instant: {label: "0.2 x[t]", part: lagged_link, weight: 0.2, lag: 0}
  henon_weak: {label: Hénon maps coupled by 0.1, part: coupled_henon, coupling: 0.1}
  henon_strong: {label: Hénon maps coupled by 0.3, part: coupled_henon, coupling: 0.3}
  events: {label: 10 events, part: event_link, copied: 0}
  event_bursts: {label: 6 bursts of 12, part: event_link, events: 6, burst: 12, copied: 0}
  event_counts: {label: 60 counts, part: event_link, events: 60, counts: true, copied: 0}
  events_in_noise: {label: 10 events in noise, part: event_link, noise: 0.7, copied: 0}
  copy: {label: "10 events, copied", part: event_link}
  copy_bursts: {label: "6 bursts of 12, copied", part: event_link, events: 6, burst: 12, lag: 20}
  copy_counts: {label: "60 counts, a third copied", part: event_link, events: 60, counts: true, copied: 0.33}
  copy_in_noise: {label: "10 events, copied into noise", part: event_link, noise: 0.7}
  copy_jittered: {label: "10 events, copied 3 to 7 later", part: event_link, lag: 5, jitter: 2}
corrections:
  none: {part: none}
  anomalies: {part: remove_cycle}
surrogates:
  none: {label: own p-value, part: none}
  shuffles: {part: shuffle, joint: false}
  shifts: {label: time shifts, part: time_shift}
  truncated: {label: truncated shifts, part: truncated_shift}
  IAAFT: {part: iaaft, joint: false}
statistics:
  default: {part: lagged_dependence}
  Pearson: {part: pearson}
  correlation: {part: correlation}
  search: {label: correlation over lags, part: correlation, max_lag: 10}

cells:
  # Every process gives an independent pair, but for the links, which are pairs already.
  - {where: {}, process: {copies: 2}, role: level}
  - {where: {process: "${vars.links}"}, process: {copies: 1}, role: power}
  - {where: {surrogate: none, statistic: [correlation, search]}, skip: true}
  - {where: {surrogate: [shuffles, shifts, truncated], statistic: [default, Pearson, search]}, skip: true}
  - {where: {surrogate: IAAFT, statistic: [default, Pearson, correlation]}, skip: true}
  - {where: {surrogate: [shuffles, shifts, truncated]}, replications: "${vars.fewer}"}
  - {where: {surrogate: IAAFT}, replications: "${vars.fewest}", resamples: 19}
  - {where: {correction: anomalies, surrogate: [none, shuffles, truncated]}, skip: true}
  - where:
      correction: anomalies
      process: [white, lognormal_white, ar_9, ar_99, exp_ar_9, cubed_ar2, cubed_smooth_ar2, saturated_ar2, rainfall,
        exp_resonance_40, low_pass, band_pass, long_memory, ma, rounded_ar, garch, arch, threshold_ar, bilinear, nonlinear_ma,
        exponential_ar, henon, lorenz, exp_threshold_ar2, walks, spread, linear, squared, weak, instant, henon_weak, henon_strong]
    skip: true
  - {where: {process: "${vars.sparse_pairs}"}, process: {copies: 1}, length: 2000, replications: "${vars.fewer}"}
  - {where: {process: "${vars.sparse_links}"}, process: {copies: 1}, length: 2000, replications: "${vars.fewest}", role: power}
  - {where: {process: "${vars.sparse_pairs}", statistic: [correlation, search]}, skip: true}
  - {where: {process: "${vars.sparse_links}", statistic: [correlation, search]}, skip: true}

tables:
  - {title: Level on independent pairs, where: {correction: none, role: level}, rows: [process], columns: [statistic, surrogate], summary: [mean, worst]}
  - {title: Power, where: {correction: none, role: power}, rows: [process], columns: [statistic, surrogate], marks: false}
  - {title: Surrogate tests after the removal of cycles, where: {correction: anomalies}, rows: [process], columns: [statistic, surrogate]}

assumptions:
  - The default is the test of `simstudy dependence` with no options. It finds any cycle itself.
  - Pearson's t test and shuffles are the warning examples. Both take a series' successive values to be independent.
  - Each independent pair is two samples of one process, so both have the same rhythms, which is the hardest case.
  - The first 26 pairs are the battery's. The next five have a shared cycle, a trend, no stationary law or no noise.
  - The pairs of rare events have 2000 values. An event's size is 1 plus a standard exponential, and the noise has a deviation of 0.7.
  - In the other links, x is an AR(1) of 0.7 and y is the link plus an AR(1) of 0.5. Both AR(1) series have unit variance.
  - The correlation is that at lag 0, and over lags it is the largest up to 10 either way. IAAFT replaces both series here, and only the second in `simstudy dependence`.
