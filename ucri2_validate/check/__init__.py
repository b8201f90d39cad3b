"""Runs the schema and the rules on messages, exchanges, conversations and deliveries."""
