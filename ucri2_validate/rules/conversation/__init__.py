"""The rules for the messages of one conversation. They run with ``--flows``."""
