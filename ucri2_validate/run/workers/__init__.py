"""Runs checks in parallel processes, invisibly to rules and readers and with the same events."""
