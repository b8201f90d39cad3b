"""Splits a stream into JSON records: lines, an array's entries, or documents in a row."""
