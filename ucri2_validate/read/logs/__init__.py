"""Finds JSON in a log: removes prefixes and quoting, and joins lines that belong together."""
