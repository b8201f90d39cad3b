"""The look-up pages: ``--explain``, ``--list-rules`` and ``--list-schemas``."""
