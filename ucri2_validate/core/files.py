"""File system helpers: atomic replacement, and paths that mean the same on every system."""

import errno
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

_unfinished: dict[str, int] = {}
"""The pid that created each temporary file. A forked worker must not remove its parent's files."""


def discard_unfinished() -> None:
    """Remove this process's temporary files. Call this before the process exits."""
    for temporary, pid in list(_unfinished.items()):
        if pid == os.getpid():
            with suppress(OSError):
                os.unlink(temporary)


def is_temporary_file(name: str) -> bool:
    """Whether `atomic_write` made this file name. Only SIGKILL or a power cut leaves one behind."""
    return re.fullmatch(r"\.ucri2-[0-9a-f]{12}\.tmp", name) is not None


@contextmanager
def ensure_parent_folders(path: str) -> Iterator[None]:
    """Create a file's missing parent folders, and remove them on exit if they are still empty."""
    missing, folder = [], os.path.realpath(path)
    while (parent := os.path.dirname(folder)) != folder and not os.path.lexists(parent):
        missing.append(folder := parent)
    try:
        if missing:
            os.makedirs(missing[0], exist_ok=True)
        yield
    finally:
        for folder in missing:
            with suppress(OSError):
                os.rmdir(folder)


@contextmanager
def atomic_write(path: str, before_replace: Callable[[], None] | None = None) -> Iterator[BinaryIO]:
    """Open a temporary file that atomically replaces `path` on exit.

    The old file's permissions are kept, and a symlink stays a symlink. `before_replace` is called
    just before the rename, and may raise to keep the old file.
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
        if before_replace:
            before_replace()
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            os.unlink(temporary)
        del _unfinished[temporary]


def relative_path(path: str, start: str) -> str:
    """The path relative to `start`, with forward slashes. On another drive it stays absolute."""
    try:
        return os.path.relpath(path, start).replace(os.sep, "/")
    except ValueError:
        return path.replace(os.sep, "/")


def common_folder(paths: Iterable[str]) -> str:
    """The deepest folder that holds all these files. Without one, the working folder."""
    try:
        return os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in paths])
    except ValueError:
        return os.curdir


def in_stored_case(path: str) -> str:
    """The path in the letter case that is stored on disk.

    Windows opens a file under any letter case, but Git and Linux need the exact one.
    """
    if sys.platform != "win32":
        return path
    drive, rest = os.path.splitdrive(path)

    def stored(component: re.Match[str]) -> str:
        name = os.path.basename(os.path.realpath(drive + rest[: component.end()]))
        return name if name.lower() == component[0].lower() else component[0]

    return drive + re.sub(r"[^\\/]+", stored, rest)
