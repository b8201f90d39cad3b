"""Finds messages in logs and other JSON, and decides what counts as UCRI2."""
