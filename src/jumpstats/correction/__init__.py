"""Counting statistics with the detector taken out. docs/correction.md derives the method."""
