"""The standard's values for an envelope's "timeout", in seconds."""

DEFAULT_TIMEOUT = 3600
MAX_TIMEOUT = 86400
