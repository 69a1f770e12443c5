"""The rates of many traces that share a sensor, and the law that they follow."""
