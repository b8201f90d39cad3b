"""Turns faults with a known repair into the fewest changed characters of a file."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable

from ..core.model import Path
from ..read.decoding import encoding_of, storage_codec
from ..read.document import Document
from ..read.locating import Range
from ..read.text import FileText, Text
from ..rules.fault import Fault
from .changes import changes_for

_MOST_ROUNDS = 10
"""Repairs that would overlap take turns."""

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
    by_text: dict[tuple[Text, Path], tuple[Document, list[Fault]]] = {}
    for document, fault in faults:
        if fault.repair is not None and not fault.withheld:
            by_text.setdefault((document.text, document.path), (document, []))[1].append(fault)
    edits, repairs = defaultdict[FileText, list[_Edit]](list), 0
    for document, own in by_text.values():
        changes, mended = changes_for(document, own)
        repairs += mended
        for stretch, new in changes:
            for _ in range(document.text.depth):  # Inside an envelope's data.
                new = json.dumps(new, ensure_ascii=False)[1:-1]
            piece, in_file = document.text.in_file(stretch)
            edits[piece].append((in_file, new))
    return edits, repairs


def _apply(stream: bytes, edits: dict[FileText, list[_Edit]]) -> bytes:
    parts, copied = [], 0
    for piece in sorted(edits, key=lambda piece: piece.offset):
        codec = storage_codec(piece.raw)
        text, rewritten, position = piece.raw.decode(codec, "surrogateescape"), [], 0
        for (start, end), new in sorted(edits[piece], key=lambda edit: edit[0]):
            if codec != "utf-8":  # Moved text goes back as the bytes that it was.
                new = new.encode("cp1252", "backslashreplace").decode(codec)
            rewritten += [text[position:start], new]
            position = end
        repaired = "".join([*rewritten, text[position:]]).encode(codec, "surrogateescape")
        parts += [stream[copied : piece.offset], repaired]
        copied = piece.offset + len(piece.raw)
    return b"".join([*parts, stream[copied:]])
