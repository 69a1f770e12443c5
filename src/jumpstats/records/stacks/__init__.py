"""Many traces at once: the points of a sweep, or repeated shots."""
