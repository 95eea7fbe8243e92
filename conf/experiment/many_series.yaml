# @package _global_
title: Level and power on many series
length: 100
replications: 66
quick: {replications: 2, vars: {fewer: 2, more: 2}}

vars:
  fewer: 33
  more: 132
  trials: [slow_trials, resonant_trials, rounded_trials, skewed_trials, threshold_trials]
  recordings: [steady, changing]
  samples: [alike, unlike]
  channels: [apart, rhythms, linked]
  threshold: {part: threshold_ar, below: [0.7], above: [0.3], threshold: 0, absolute: false}
  red: {part: ar, coefficients: [0.7]}
  arch: {part: garch, alpha: 0.4, beta: 0}
processes:
  slow_trials: {label: AR .95, part: ar, coefficients: [0.95], copies: 30}
  resonant_trials: {label: resonance, part: ar, coefficients: [1.5, -0.85], copies: 30}
  rounded_trials: {label: rounded AR .7, part: ar, coefficients: [0.7], unit_variance: true, measurement: round, copies: 30}
  skewed_trials: {label: chi-square AR .6, part: ar, coefficients: [0.6], innovations: chi_square, innovations_df: 3, copies: 30}
  threshold_trials: {label: "threshold AR (0.7, 0.3)", part: modified, of: "${vars.threshold}", copies: 30, role: power}
  steady: {label: exp AR .9, part: ar, coefficients: [0.9], unit_variance: true, measurement: exp}
  changing: {label: "AR .7, then bilinear", part: spliced, of: ["${vars.red}", bilinear]}
  alike: {label: "ARCH, 4 against 8", part: modified, of: "${vars.arch}", copies: 12}
  unlike:
    label: "4 ARCH against 8 AR"
    part: channels
    of: ["${vars.arch}", "${vars.arch}", "${vars.arch}", "${vars.arch}", ar, ar, ar, ar, ar, ar, ar, ar]
    role: power
  apart: {label: 5 AR .9, part: ar, coefficients: [0.9], copies: 5}
  rhythms: {label: 5 with one cycle, part: ar, coefficients: [0.5], cycle_period: 12, cycle_amplitude: 2, copies: 5}
  linked: {label: "5, with one link 0.5 x[t-5]", part: channels, of: [{part: lagged_link, weight: 0.5}, ar, ar, ar], role: power}
tests:
  pooled: {part: pooled_diagnosis, resamples: 39}
  verdict: {label: "pooled, called nonlinear", part: pooled_diagnosis, nonlinear: true, resamples: 59}
  windows: {label: any window, part: any_window, window: 256, step: 128}
  early: {label: a window in the first half, part: any_window, window: 256, step: 128, until: 512}
  groups: {part: any_group_difference, first: 4}
  pairs: {label: any pair, part: any_pair}

cells:
  - {where: {process: "${vars.trials}", statistic: [windows, early, groups, pairs]}, skip: true}
  - {where: {process: "${vars.recordings}", statistic: [pooled, verdict, groups, pairs]}, skip: true}
  - {where: {process: "${vars.samples}", statistic: [pooled, verdict, windows, early, pairs]}, skip: true}
  - {where: {process: "${vars.channels}", statistic: [pooled, verdict, windows, early, groups]}, skip: true}
  - {where: {process: [slow_trials, resonant_trials, rounded_trials], statistic: verdict}, skip: true}
  - {where: {process: [skewed_trials, threshold_trials], statistic: pooled}, skip: true}
  - {where: {process: steady, statistic: early}, skip: true}
  - {where: {process: "${vars.recordings}"}, length: 1024}
  - {where: {process: "${vars.samples}"}, length: 400}
  - {where: {process: "${vars.channels}"}, length: 400, replications: "${vars.more}"}
  - {where: {process: [skewed_trials, unlike, changing]}, replications: "${vars.fewer}"}
  - {where: {process: changing, statistic: windows}, role: power}

tables:
  - {title: "Pooled: 30 trials of 100 values", where: {process: "${vars.trials}"}, rows: [process], columns: [statistic], marks: false}
  - {title: "Windows: 7 of 256 values, overlapping by half", where: {process: "${vars.recordings}"}, rows: [process], columns: [statistic], marks: false}
  - {title: "Groups: series of 400 values", where: {process: "${vars.samples}"}, rows: [process], columns: [statistic], marks: false}
  - {title: "Pairs: channels of 400 values", where: {process: "${vars.channels}"}, rows: [process], columns: [statistic], marks: false}

assumptions:
  - For windows, groups and pairs, a rate is the chance that any adjusted p-value is at most alpha.
  - Pooled trials have 39 surrogates each, or 59 where the verdict is counted. The command's default is 199.
  - The chi-square AR is linear, so it should not be called nonlinear. Nor should the first half of the changing series be rejected.
