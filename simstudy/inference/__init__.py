"""One test of one series: p-value, decision and calibration."""
