"""The rules for one message or envelope."""
