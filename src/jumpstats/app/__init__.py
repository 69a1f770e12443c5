"""The settings, and one function for each command: from a file to a result."""
