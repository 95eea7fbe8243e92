# @package _global_
title: What partial phase randomisation destroys (Maiwald et al. 2008, Figs. 2.1 and 2.2)
measure: values
length: 8192
replications: 20
resamples: 8
sweep:
  strength: [0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.7, 1]
  radius: [0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.28]
quick: {replications: 2, sweep: {strength: [0, 0.01, 0.1, 0.2, 1], radius: [0.04, 0.16, 0.64]}}

processes:
  AR2: {label: AR(2), part: ar, coefficients: [1.4, -0.48]}
  van_der_pol: {label: Van der Pol, part: van_der_pol, noise: 1}
  logistic: {part: logistic}
  Lorenz: {part: lorenz}
  Rossler: {part: rossler}
surrogates:
  partial_FT: {label: partial FT, part: partial_ft, strength: "${vars.strength}"}
statistics:
  time_invariance: {label: Time invariance, part: time_invariance}
  prediction_error: {label: Prediction error, part: prediction_error, dimension: 2, radius: 0.25}
  kurtosis: {label: Kurtosis, part: kurtosis}
  dimension: {label: Correlation dimension, part: correlation_dimension, dimension: 3, radius: "${vars.radius}"}

cells:
  - {where: {process: [AR(2), Rossler], statistic: dimension}, skip: true}
  - {where: {process: [logistic, Lorenz, Rossler], statistic: prediction_error}, skip: true}
  - {where: {process: Lorenz, statistic: dimension}, statistic: {delay: 3}}
  - {where: {process: Van der Pol, statistic: dimension}, statistic: {delay: 6}}

tables:
  - {title: Mean values by strength, where: {statistic: [Time invariance, Prediction error, Kurtosis]}, rows: [process, statistic], columns: [strength]}
  - {title: Correlation dimension by strength and radius, where: {statistic: Correlation dimension}, rows: [process, strength], columns: [radius]}
figures:
  - name: fig-2-1
    title: "Fig. 2.1 (a, b): statistics by the strength of phase randomisation"
    where: {process: [AR(2), Van der Pol], statistic: [Time invariance, Prediction error, Kurtosis]}
    x: strength
    lines: [process]
    panels: [statistic]
  - {name: fig-2-1-samples, kind: samples, points: 800, where: {process: [AR(2), Lorenz, Rossler], strength: [0.2, 1]}, title: "Fig. 2.1 (c-e): samples under phase randomisation"}
  - name: fig-2-2
    title: "Fig. 2.2: correlation dimension by scale"
    where: {statistic: Correlation dimension, strength: [0, 0.01, 0.1, 1]}
    x: radius
    x_label: radius (standard deviations)
    lines: [strength]
    panels: [process]
    log: x

assumptions:
  - The length is not given. It is 8192, so that the smallest radius still holds pairs. Values are means over several series and surrogates.
  - The correlation dimension is the local slope over a factor of 2 in radius, in 3 dimensions, so 3 stands for unbounded. The delay is 1 for the map, and an eighth (Lorenz) or a quarter (Van der Pol) of a cycle.
  - The processes and the predictor are set as in power_vs_mixture and null_distributions. The zig-zag curve of Fig. 2.1 (f) is not defined in the paper, and is left out.
