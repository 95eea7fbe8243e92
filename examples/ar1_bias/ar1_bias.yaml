# @package _global_
title: The bias of least squares for the coefficient of an AR(1)
plugins: [model.py]
processes: {AR: {part: stationary_ar1, phi: "${vars.phi}", truth: "${vars.phi}", batch: true}}
estimators:
  OLS: {part: least_squares, batch: true}
  corrected: {part: corrected, batch: true}
sweep: {phi: [0, 0.5, 0.9], length: [50, 200, 800]}
replications: 20000
published: {file: theory.csv, across: length, quantity: bias, replications: .inf}
