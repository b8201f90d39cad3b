"""File system helpers: atomic replacement, and paths that mean the same on every system."""

import errno
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

_unfinished: dict[str, int] = {}
"""The temporary files, each with its process: a forked worker must leave its parent's alone."""


def discard_unfinished() -> None:
    """Removes the temporary files of a process that is about to end."""
    for temporary, process in list(_unfinished.items()):
        if process == os.getpid():
            with suppress(OSError):
                os.unlink(temporary)


def is_temporary(name: str) -> bool:
    """Only SIGKILL or a power cut leaves such a file behind."""
    return re.fullmatch(r"\.ucri2-[0-9a-f]{12}\.tmp", name) is not None


@contextmanager
def folder_for(path: str) -> Iterator[None]:
    """Creates the missing folders above a file, and removes them again if they stay empty."""
    missing, folder = [], os.path.realpath(path)
    while (above := os.path.dirname(folder)) != folder and not os.path.lexists(above):
        missing.append(folder := above)
    try:
        if missing:
            os.makedirs(missing[0], exist_ok=True)
        yield
    finally:
        for folder in missing:
            with suppress(OSError):
                os.rmdir(folder)


@contextmanager
def replacing(path: str, last_look: Callable[[], None] | None = None) -> Iterator[BinaryIO]:
    """A new file that takes the old one's place and permissions. A symlink stays a symlink.

    `last_look` may raise to keep the old file.
    """
    old = os.stat(path) if os.path.exists(path) else None
    if old and not stat.S_ISREG(old.st_mode):  # A device or a pipe cannot be replaced.
        with open(path, "wb") as device:
            yield device
        return
    if old and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".ucri2-{os.urandom(6).hex()}.tmp")
    mode = stat.S_IMODE(old.st_mode) if old else 0o666
    _unfinished[temporary] = os.getpid()
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old:
            if hasattr(os, "chown"):
                with suppress(OSError):
                    os.chown(temporary, old.st_uid, old.st_gid)
            os.chmod(temporary, mode)
        if last_look:
            last_look()
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            os.unlink(temporary)
        del _unfinished[temporary]


def relative_path(path: str, start: str) -> str:
    """The path from `start`, with slashes. A path on another drive has none, and stays absolute."""
    try:
        return os.path.relpath(path, start).replace(os.sep, "/")
    except ValueError:
        return path.replace(os.sep, "/")


def in_stored_case(path: str) -> str:
    """Windows opens a file under any letter case, but Git and Linux know it under only one."""
    if sys.platform != "win32":
        return path
    drive, rest = os.path.splitdrive(path)

    def stored(step: re.Match[str]) -> str:
        name = os.path.basename(os.path.realpath(drive + rest[: step.end()]))
        return name if name.lower() == step[0].lower() else step[0]

    return drive + re.sub(r"[^\\/]+", stored, rest)
