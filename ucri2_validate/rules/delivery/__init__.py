"""The rules for a message's delivery, from send to commit. They run with ``--conformance``."""
