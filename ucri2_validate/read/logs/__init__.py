"""Finds JSON in a log: undoes prefixes and quoting, and joins lines that belong together."""
