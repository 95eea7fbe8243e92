# @package _global_
title: Quantiles of the BDS statistic on independent normal values
processes: {normal: iid}
statistics: {BDS: {part: bds, order: 0, radius: "${vars.eps}", dimension: "${vars.m}"}}
measure: quantiles
probabilities: [0.005, 0.01, 0.025, 0.05, 0.95, 0.975, 0.99, 0.995]
sweep: {eps: [1.0, 1.5], m: [2, 3], length: [50, 100, 250, 500]}
replications: 10000
published: {file: printed.csv, across: probability}
