"""Studies: from a config to cells, tasks, stored trials and a summary."""
