"""Turns faults with a known repair into the fewest changed characters of a file."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from difflib import SequenceMatcher

from ..check.results import stretch_of
from ..core.pointers import value_at
from ..read.decoding import encoding_of, storage_codec
from ..read.document import Document
from ..read.locating import Range
from ..read.text import FileText, string_shifts
from ..rules.fault import Fault

_MOST_ROUNDS = 10
"""A corrected name brings the value under it into view, which may need a repair in turn."""
_NEEDS_NO_ESCAPE = re.compile(r"[ !#-\[\]-~]*")
_Edit = tuple[Range, str]
_Faults = Iterable[tuple[Document, Fault]]


def repair(content: bytes, faults_in: Callable[[bytes], _Faults]) -> tuple[bytes, int]:
    """The repaired file, and the number of repairs."""
    encoding, mark = encoding_of(content)
    stream = content[len(mark) :]
    if encoding != "utf-8":
        try:
            stream = stream.decode(encoding).encode()
        except UnicodeError:  # It could not be written back as it was.
            return content, 0
    total = 0
    for _ in range(_MOST_ROUNDS):
        edits, repairs = _plan(faults_in(stream))
        if not repairs:
            break
        stream, total = _apply(stream, edits), total + repairs
    if not total:
        return content, 0
    return mark + (stream if encoding == "utf-8" else stream.decode().encode(encoding)), total


def _plan(faults: _Faults) -> tuple[dict[FileText, list[_Edit]], int]:
    edits, repairs = defaultdict[FileText, list[_Edit]](list), 0
    for document, fault in faults:
        changes = list(_changes(fault, document))
        if changes and all(_NEEDS_NO_ESCAPE.fullmatch(new) for _, new in changes):
            repairs += 1
            for stretch, new in changes:
                piece, in_file = document.text.in_file(stretch)
                edits[piece].append((in_file, new))
    return edits, repairs


def _changes(fault: Fault, document: Document) -> Iterator[_Edit]:
    if fault.repair is None or fault.withheld:
        return
    old = str(fault.path[-1] if fault.on_key else value_at(document.value, fault.path))
    shifts = string_shifts(document.text.characters, stretch_of(fault, document))
    for tag, start, end, new_start, new_end in SequenceMatcher(
        None, old, fault.repair
    ).get_opcodes():
        if tag != "equal":
            yield Range(shifts.outer(start), shifts.outer(end)), fault.repair[new_start:new_end]


def _apply(stream: bytes, edits: dict[FileText, list[_Edit]]) -> bytes:
    parts, copied = [], 0
    for piece in sorted(edits, key=lambda piece: piece.offset):
        codec = storage_codec(piece.raw)
        text, rewritten, position = piece.raw.decode(codec, "surrogateescape"), [], 0
        for (start, end), new in sorted(edits[piece]):
            rewritten += [text[position:start], new]
            position = end
        repaired = "".join([*rewritten, text[position:]]).encode(codec, "surrogateescape")
        parts += [stream[copied : piece.offset], repaired]
        copied = piece.offset + len(piece.raw)
    return b"".join([*parts, stream[copied:]])
