# @package _global_
title: Quantiles of the Dickey-Fuller t with a constant and a trend
plugins: [model.py]
processes: {walk: {part: random_walk, batch: true}}
statistics: {tau: {part: tau_with_trend, batch: true}}
measure: quantiles
probabilities: [0.01, 0.025, 0.05, 0.1, 0.9, 0.95, 0.975, 0.99]
sweep: {length: [25, 50, 100, 250, 500, 5000]}
replications: 100000
published: {file: printed.csv, across: probability, aliases: {5000: 100000}}
assumptions: ["A series has n values, so its regression has n - 1 rows. 5000 values stand in for infinity."]
