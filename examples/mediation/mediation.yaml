# @package _global_
title: Sample sizes for two tests of a mediated effect
plugins: [model.py]
processes: {mediated: {part: mediated, a: "${vars.a}", b: "${vars.b}", batch: true}}
tests:
  joint significance: {part: joint_significance, batch: true}
  Sobel: {part: sobel, batch: true}
sweep: {a: [0.14, 0.26, 0.39, 0.59], b: [0.14, 0.26, 0.39, 0.59]}
published: {file: printed.csv, across: test, quantity: size, replications: 100000}
