"""Finds and opens the input files, and chooses a reader for each by its content."""
