"""Which bin, threshold and duration a measurement needs."""
