"""Reads the files of a zip archive in memory, within limits on their number, depth and size."""

import io
from collections.abc import Iterator
from typing import BinaryIO

from ...core.sentences import Public, say
from ..text.syntax_errors import NOWHERE, ReadProblem, too_large
from .zip_entry import ZipEntry

ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
MAX_ZIP_MEMBERS, MAX_ZIP_DEPTH, TOTAL_SIZE_FACTOR = 10_000, 3, 16
_UNPACK = say("unpack it with unzip or 7z, and check the files")
_DAMAGED = ReadProblem(
    say("this zip is damaged, encrypted, or packed in a way that we cannot read"),
    _UNPACK,
    NOWHERE,
    "unreadable",
)
OVER_ZIP_LIMITS = ReadProblem(
    say(
        "a zip is read only up to {members} files, {depth} levels and {times} times --max-size",
        members=Public(MAX_ZIP_MEMBERS),
        depth=Public(MAX_ZIP_DEPTH),
        times=Public(TOTAL_SIZE_FACTOR),
    ),
    _UNPACK,
    NOWHERE,
    "unreadable",
)


def read_zip(file: BinaryIO, max_size: int) -> Iterator[ZipEntry]:
    """Yield the files of a zip and of nested zips. An HTTP request and its reply are one entry."""
    from ..http.pairs import side_of

    unpaired: dict[tuple[str, bool], ZipEntry] = {}
    for member in _within_limits(file, max_size):
        side = side_of(member.name, member.content) if isinstance(member.content, bytes) else None
        if not side or side in unpaired:
            yield member
        elif other := unpaired.pop((side[0], not side[1]), None):
            yield member._replace(reply=other) if side[1] else other._replace(reply=member)
        else:
            unpaired[side] = member
    yield from unpaired.values()


def _within_limits(file: BinaryIO, max_size: int) -> Iterator[ZipEntry]:
    size = 0
    for count, member in enumerate(_members(file, "", max_size, 1), 1):
        size += len(member.content) if isinstance(member.content, bytes) else max_size // 16
        if count > MAX_ZIP_MEMBERS or size > max_size * TOTAL_SIZE_FACTOR:
            yield ZipEntry("", OVER_ZIP_LIMITS)
            return
        if member.content:
            yield member


def _members(file: BinaryIO, outer: str, max_size: int, depth: int) -> Iterator[ZipEntry]:
    """Yield the members recursively.

    A folder or a nested zip is also yielded as an empty member, so that it counts towards the
    limit.
    """
    import zipfile
    import zlib

    failures = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)
    try:
        archive = zipfile.ZipFile(file)
    except (*failures, NotImplementedError):
        yield ZipEntry(outer, _DAMAGED)
        return
    for entry in archive.infolist():
        name = f"{outer}!{entry.filename}"
        if entry.filename.endswith("/") or entry.filename.startswith("__MACOSX/"):
            yield ZipEntry(name, b"")
            continue
        try:
            # Only deflate can be decompressed with a bound on the output, whatever size the entry
            # claims.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError
            with archive.open(entry) as packed:
                content = packed.read(max_size + 1)
        except (*failures, RuntimeError):
            yield ZipEntry(name, _DAMAGED)
            continue
        if len(content) > max_size:
            yield ZipEntry(name, too_large(max_size))
        elif not content.startswith(ZIP_STARTS):
            yield ZipEntry(name, content)
        elif depth < MAX_ZIP_DEPTH:
            yield ZipEntry(name, b"")
            yield from _members(io.BytesIO(content), name, max_size, depth + 1)
        else:
            yield ZipEntry(name, OVER_ZIP_LIMITS)
