# @package _global_
defaults:
  - /process: maiwald_nulls
  - _self_

title: How well AAFT estimates the measurement function (Maiwald et al. 2008, Figs. 2.11-2.14)
measure: values
length: 256
sweep: {score: [-2, -1, 0, 1, 2]}

statistics:
  estimate: {part: quantile, score: "${vars.score}"}

tables:
  - {title: The estimated function at five normal scores, columns: [score]}
figures:
  - {name: figs-2-11-to-2-14, kind: transform, title: "Figs. 2.11-2.14: the measurement function from one series, and the true one"}
  - {name: spread, title: The estimate's mean and spread over many series, x: score, panels: [process], band: spread}

assumptions:
  - The true function is drawn for a Gaussian process of unit variance, which is what AAFT estimates. It is computed from the quantiles of 400,000 values of the process.
