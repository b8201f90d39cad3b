"""The exceptions that the API raises. A faulty message is a result, never an exception."""

import sys


class UsageError(ValueError):
    """An option, a configuration, a schema folder or a registry cannot be used."""


class InputError(OSError):
    """A path cannot be read, or the input holds no message."""


def describe_os_error(error: OSError) -> str:
    """Why a file cannot be read or written, in lower case so that it can end a sentence."""
    if sys.platform == "win32" and isinstance(error, PermissionError):
        # Windows raises the same error for a locked file, which is the more common cause.
        return "permission denied, or another program has the file open"
    return (error.strerror or str(error)).lower()
