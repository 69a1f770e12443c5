"""From columns of numbers, whatever their container, to a record."""
