"""Replaces a file's content, unless somebody else's data could be lost by it."""

import errno
import os
import signal
import stat
import sys
from typing import BinaryIO

from ..core.files import replacing
from ..core.sentences import Sentence, say

_IN_USE = say("another program has the file open for writing")


class LeftAloneError(Exception):
    """The file was not touched."""

    def __init__(self, reason: Sentence) -> None:
        self.reason = reason


def rewrite(path: str, before: bytes, after: bytes) -> None:
    """`before` is what the file held when it was read."""
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise LeftAloneError(say("this is no regular file"))
    with open(path, "rb") as old:
        leased = _take_lease(old)
        first = os.fstat(old.fileno())
        if first.st_nlink > 1:
            raise LeftAloneError(
                say("the file has other hard links, which would keep the old content")
            )

        def last_look() -> None:
            if leased and not _has_lease(old):
                raise LeftAloneError(_IN_USE)
            if old.read() != before or _version(os.stat(path)) != _version(first):
                raise LeftAloneError(say("the file changed while it was checked"))
            if sys.platform == "win32":  # It replaces no file that is open.
                old.close()

        with replacing(path, last_look) as new:
            new.write(after)


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_nlink


def _take_lease(file: BinaryIO) -> bool:
    """Linux grants a read lease only while nobody writes. False where it cannot tell."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        # A writer who comes later is announced by a signal; this one is ignored by default.
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        if error.errno == errno.EAGAIN:
            raise LeftAloneError(_IN_USE) from None
        return False
    return True


def _has_lease(file: BinaryIO) -> bool:
    import fcntl

    return fcntl.fcntl(file, fcntl.F_GETLEASE) == fcntl.F_RDLCK
