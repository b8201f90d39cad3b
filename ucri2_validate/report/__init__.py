"""Renders events. One module for each format; the exit code is decided elsewhere."""
