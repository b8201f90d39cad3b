"""Finds UCRI2's member names in text that is not valid JSON."""
