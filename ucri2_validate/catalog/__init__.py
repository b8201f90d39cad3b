"""Loads the JSON Schemas of UCRI2 and answers questions about what they declare."""
