"""Choosing from the data what the user leaves open: levels, bin and thresholds."""
