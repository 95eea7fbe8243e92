# Every key, with its default. docs/reference/writing-a-study.md explains them.
defaults:
  - _self_
  - scale: paper
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

processes: {}
corrections: {}
surrogates: {}
statistics: {}
tests: {}
estimators: {}
cells: []
vars: {}
sweep: {}
only: {process: null, correction: null, surrogate: null, statistic: null}
measure: rejections
probabilities: []
length: 512
replications: 1000
resamples: 1000
alpha: 0.05
alternative: null
seed: 1
curtail: false
risk: null
failures: omit
precision: null
series_per_reference: null
quick: {}

name: null
title: null
assumptions: []
marks: {}
tables: []
figures: []
published: null
style: {}

jobs: null
results_dir: results
reports_dir: reports
shards: 1
shard: null
backend: local
scheduler: null
worker_timeout: 60
plugins: []
max_cells: 100000
dry_run: false
check_reuse: true

hydra:
  run: {dir: .}
  output_subdir: null
  job: {name: simstudy, chdir: false}
