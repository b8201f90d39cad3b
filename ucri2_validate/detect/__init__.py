"""Which schema a document is meant to follow."""
