"""Detects which schema a document is meant to follow."""
