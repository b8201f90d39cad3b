"""Drives the input through the stages: the loops over files and within a file, and the workers."""
