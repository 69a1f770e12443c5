"""Tests of what a result assumes of its record."""
