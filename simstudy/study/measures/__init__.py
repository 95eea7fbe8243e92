"""The third step of a study: from many trials to estimates. Each subclass of `Measure` in this folder is found."""
