"""The levels of a sensor along the axis of a sweep."""
