"""The values and helpers that lie under every stage."""
