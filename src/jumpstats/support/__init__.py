"""What any part may need: errors, findings, units, files, threads, and the algebra of series."""
