# hydra/launcher=slurm: each job of a multirun becomes one task of a Slurm job array.
defaults:
  - submitit_slurm

cpus_per_task: 1
timeout_min: 240
max_num_timeout: 10   # requeues after a time-out; each goes on from the stored trials
signal_delay_s: 30
