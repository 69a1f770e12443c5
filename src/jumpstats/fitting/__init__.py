"""Likelihoods that add, their maximum, and its errors."""
