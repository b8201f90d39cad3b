"""Makes the planned changes in a file's bytes, and reads the whole result again."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..core.sentences import Sentence
from ..read.text.encodings import encoding_of, storage_codec
from ..read.text.locating import Range
from ..read.text.text import FileText
from .changes import Change, with_changes
from .planning import Plan
from .trial import DAMAGED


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
    changes = defaultdict[FileText, list[Change]](list)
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


def _in_its_encoding(content: bytes, changes: dict[FileText, list[Change]]) -> bytes:
    """The readers see UTF-16 and UTF-32 as UTF-8, so that is what the changes are placed in."""
    encoding, mark = encoding_of(content)
    stream = content[len(mark) :]
    if encoding == "utf-8":
        return mark + _applied(stream, changes)
    return mark + _applied(stream.decode(encoding).encode(), changes).decode().encode(encoding)


def _applied(stream: bytes, changes: dict[FileText, list[Change]]) -> bytes:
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
