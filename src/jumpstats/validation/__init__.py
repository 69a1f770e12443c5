"""Repeated simulated experiments that show how far the results can be trusted."""
