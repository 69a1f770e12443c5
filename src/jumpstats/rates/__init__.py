"""The rates of one record, and what follows from their fit."""
