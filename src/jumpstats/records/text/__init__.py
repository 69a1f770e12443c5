"""Finding a block of numbers in a text, and the notes around it."""
