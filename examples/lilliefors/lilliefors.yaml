# @package _global_
title: Critical values of Lilliefors' test of normality
plugins: [model.py]
processes: {normal: {part: normal_sample, batch: true}}
statistics: {D: {part: lilliefors, batch: true}}
measure: quantiles
probabilities: [0.8, 0.85, 0.9, 0.95, 0.99, 0.999]
sweep: {length: [4, 5, 10, 15, 20, 25, 30, 40, 100, 400, 900]}
replications: 100000
published: {file: printed.csv, across: upper_tail, times: 1000}
