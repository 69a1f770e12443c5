"""The paper's method: bin, delete, threshold, and count in windows."""
