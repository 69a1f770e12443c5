"""Choosing from the data what the user leaves open: levels, disturbances, bin and thresholds."""
