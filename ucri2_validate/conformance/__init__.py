"""States which duties each party met in a recording."""
