"""Splits a stream into JSON records: lines, an array's entries, or concatenated documents."""
