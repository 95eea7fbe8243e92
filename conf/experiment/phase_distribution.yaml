# @package _global_
title: Fourier phases are non-uniform when the ends don't match (Maiwald et al. 2008, Fig. 2.3)
measure: values
replications: 1000
sweep: {length: [1024, 4096, 16384]}

processes:
  AR2: {label: AR(2), part: ar, coefficients: [1.4, -0.48]}
  van_der_pol: {label: Van der Pol, part: van_der_pol, noise: 1}
  Lorenz: {part: lorenz}
statistics:
  phases: {label: Phase distribution, part: phase_distribution}
  ends: {label: End-to-end distance, part: end_to_end}

tables:
  - {title: Mean values, rows: [process, length]}
figures:
  - {name: fig-2-3, kind: scatter, x: End-to-end distance, y: Phase distribution, title: "Fig. 2.3: Kolmogorov-Smirnov distance of the phases from uniform, with means by decile"}

assumptions:
  - The processes are set as in power_vs_mixture. The paper pools lengths from 1024 to 16384; here three are shown apart, since the slope depends on the length.
