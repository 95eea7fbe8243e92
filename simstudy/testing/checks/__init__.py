"""What a test of a user's series gets beyond its p-value: warnings and calibration."""
