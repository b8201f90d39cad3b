"""Makes the planned changes in a file's bytes, and reads the whole result again."""

import errno
import os
import signal
import stat
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import BinaryIO, NamedTuple

from ..core.files import replacing
from ..core.sentences import Sentence, say
from ..read.text.encodings import encoding_of, storage_codec
from ..read.text.locating import Range
from ..read.text.text import FileText
from .planning import Plan
from .text_edits import TextEdit, with_changes
from .verify import DAMAGED


class Edited(NamedTuple):
    content: bytes
    repairs: int = 0
    assumes_utc: bool = False
    """Whether a time without a zone was taken for UTC."""
    kept_because: Sentence | None = None


def repair(
    content: bytes,
    plans: Iterable[Plan],
    messages_in: Callable[[bytes], Iterable[object]],
) -> Edited:
    """`plans` has an entry for each message of the file, and `messages_in` gives their values."""
    changes = defaultdict[FileText, list[TextEdit]](list)
    intended, repairs, assumes_utc = [], 0, False
    for plan in plans:
        intended.append(repr(plan.value))
        repairs += len(plan.repairs)
        assumes_utc |= any(fault.assumes_utc for _, fault in plan.repairs)
        if plan.changes:
            changes[plan.verdict.message.document.text.point(0)[0]] += plan.changes
    if not repairs:
        return Edited(content)
    try:
        repaired = _in_its_encoding(content, changes)
    except UnicodeError:  # The file's other characters could not be written back as they were.
        return Edited(content, kept_because=DAMAGED)
    if Counter(map(repr, messages_in(repaired))) != Counter(intended):
        return Edited(content, kept_because=DAMAGED)
    return Edited(repaired, repairs, assumes_utc)


def _in_its_encoding(content: bytes, changes: dict[FileText, list[TextEdit]]) -> bytes:
    """The readers see UTF-16 and UTF-32 as UTF-8, so that is what the changes are placed in."""
    encoding, mark = encoding_of(content)
    stream = content[len(mark) :]
    if encoding == "utf-8":
        return mark + _applied(stream, changes)
    return mark + _applied(stream.decode(encoding).encode(), changes).decode().encode(encoding)


def _applied(stream: bytes, changes: dict[FileText, list[TextEdit]]) -> bytes:
    parts, copied = [], 0
    for piece in sorted(changes, key=lambda piece: piece.offset):
        codec = storage_codec(piece.raw)
        text, own = piece.raw.decode(codec, "surrogateescape"), changes[piece]
        if codec != "utf-8":  # Moved text goes back as the bytes that it was.
            own = [(at, new.encode("cp1252", "backslashreplace").decode(codec)) for at, new in own]
        repaired = with_changes(text, sorted(own, key=lambda c: c[0]), Range(0, len(text)))
        parts += [stream[copied : piece.offset], repaired.encode(codec, "surrogateescape")]
        copied = piece.offset + len(piece.raw)
    return b"".join([*parts, stream[copied:]])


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
