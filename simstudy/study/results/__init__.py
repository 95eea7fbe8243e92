"""From stored trials to summaries, comparisons and curves."""
