"""One module for each file format. Each has `load(path, options)`; `recognition` picks it."""
