"""The rules for a message's way from send to commit. They run with ``--conformance``."""
