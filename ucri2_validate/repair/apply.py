"""Applies planned repairs to a file's bytes, verifies the result, and replaces the file."""

import errno
import os
import signal
import stat
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import BinaryIO, NamedTuple

from ..core.files import atomic_write
from ..core.sentences import Sentence, say
from ..read.text.encodings import encoding_of, storage_codec
from ..read.text.locating import Range
from ..read.text.text import FileText
from .planning import Plan
from .text_edits import TextEdit, with_edits
from .verify import CHANGES_MEANING

_IN_USE = say("another program has the file open for writing")


class Edited(NamedTuple):
    """A file's content after its repairs, and how many repairs were made."""

    content: bytes
    repairs: int = 0
    assumes_utc: bool = False
    """Whether a time without a zone was taken for UTC."""
    unchanged_reason: Sentence | None = None
    """Why the content is unchanged although repairs were planned."""


class LeftUnchangedError(Exception):
    """The file cannot be replaced safely, and was left unchanged."""

    def __init__(self, reason: Sentence) -> None:
        self.reason = reason


def repair(
    content: bytes,
    plans: Iterable[Plan],
    messages_in: Callable[[bytes], Iterable[object]],
) -> Edited:
    """Applies the plans to a file's content, if the result parses to the planned values.

    `plans` has an entry for each message of the file. `messages_in` parses a content and gives the
    values of its messages.
    """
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
        repaired = _applied_in_encoding(content, changes)
    except UnicodeError:  # The file's other characters could not be written back as they were.
        return Edited(content, unchanged_reason=CHANGES_MEANING)
    if Counter(map(repr, messages_in(repaired))) != Counter(intended):
        return Edited(content, unchanged_reason=CHANGES_MEANING)
    return Edited(repaired, repairs, assumes_utc)


def rewrite(path: str, before: bytes, after: bytes) -> None:
    """Replaces a file's content atomically. `before` is what the file held when it was read.

    Raises LeftAloneError if the file has changed since, is open for writing, has other hard links
    or is not a regular file.
    """
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise LeftUnchangedError(say("this is no regular file"))
    with open(path, "rb") as old:
        leased = _take_lease(old)
        initial_stat = os.fstat(old.fileno())
        if initial_stat.st_nlink > 1:
            raise LeftUnchangedError(
                say("the file has other hard links, which would keep the old content")
            )

        def check_unchanged() -> None:
            if leased and not _has_lease(old):
                raise LeftUnchangedError(_IN_USE)
            if old.read() != before or _version(os.stat(path)) != _version(initial_stat):
                raise LeftUnchangedError(say("the file changed while it was checked"))
            if sys.platform == "win32":  # Windows cannot replace a file that is open.
                old.close()

        with atomic_write(path, check_unchanged) as new:
            new.write(after)


def _applied_in_encoding(content: bytes, changes: dict[FileText, list[TextEdit]]) -> bytes:
    """Applies the edits, and keeps the file's encoding and byte order mark.

    The readers convert UTF-16 and UTF-32 to UTF-8, so the offsets refer to the UTF-8 form.
    """
    encoding, bom = encoding_of(content)
    stream = content[len(bom) :]
    if encoding == "utf-8":
        return bom + _applied(stream, changes)
    return bom + _applied(stream.decode(encoding).encode(), changes).decode().encode(encoding)


def _applied(stream: bytes, changes: dict[FileText, list[TextEdit]]) -> bytes:
    parts, copied = [], 0
    for file_text in sorted(changes, key=lambda file_text: file_text.offset):
        codec = storage_codec(file_text.raw)
        text, edits = file_text.raw.decode(codec, "surrogateescape"), changes[file_text]
        # Encode the new text as Windows-1252, so that moved text keeps its original bytes.
        if codec != "utf-8":
            edits = [
                (at, new.encode("cp1252", "backslashreplace").decode(codec)) for at, new in edits
            ]
        repaired = with_edits(text, sorted(edits, key=lambda c: c[0]), Range(0, len(text)))
        parts += [stream[copied : file_text.offset], repaired.encode(codec, "surrogateescape")]
        copied = file_text.offset + len(file_text.raw)
    return b"".join([*parts, stream[copied:]])


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_nlink


def _take_lease(file: BinaryIO) -> bool:
    """Takes a read lease, which Linux grants only while no process has the file open to write.

    Raises LeftAloneError if one has. Returns False where leases are not available.
    """
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        # The kernel announces a later writer with a signal. SIGURG is ignored by default.
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        if error.errno == errno.EAGAIN:
            raise LeftUnchangedError(_IN_USE) from None
        return False
    return True


def _has_lease(file: BinaryIO) -> bool:
    import fcntl

    return fcntl.fcntl(file, fcntl.F_GETLEASE) == fcntl.F_RDLCK
