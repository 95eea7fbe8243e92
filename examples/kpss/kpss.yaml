# @package _global_
title: Critical values of the KPSS statistic
plugins: [model.py]
processes: {noise: {part: white_noise, batch: true}}
statistics:
  level: {part: kpss, degree: 0, batch: true}
  trend: {part: kpss, degree: 1, batch: true}
measure: quantiles
probabilities: [0.9, 0.95, 0.975, 0.99]
length: 2000
replications: 100000
published: {file: printed.csv, across: upper_tail, aliases: {statistic: "null"}}
assumptions: ["2000 independent values stand in for the limit, so the long-run variance is the plain one."]
