"""Reads HTTP requests with their replies, from HTTP text and from HTTP archives (HAR)."""
