"""Finds and opens the files, and tells by its content which reader a file needs."""
