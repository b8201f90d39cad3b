"""The exceptions that the API raises. A faulty message is a result, never an exception."""


class UsageError(ValueError):
    """An option, a configuration, a schema folder or a registry cannot be used."""


class InputError(OSError):
    """A path cannot be read, or the input holds no message."""
