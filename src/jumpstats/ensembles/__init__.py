"""One model through many records: their levels, their shared rates, and whether they agree."""
