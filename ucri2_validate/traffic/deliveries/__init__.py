"""Follows each message from its send to its commit."""
