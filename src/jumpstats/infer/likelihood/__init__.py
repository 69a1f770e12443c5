"""The exact likelihood of a record, and its maximum."""
