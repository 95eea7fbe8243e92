"""From YAML files and overrides to checked settings. Hydra stops here."""
