"""A multirun's jobs on Hydra's launchers."""
