"""Requests with their replies, from HTTP text and from a HAR."""
