"""Turns the paths, folders and globs that the user names into files to open."""

import glob
import io
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO, Literal, NamedTuple

from ...core.errors import reason_for
from ...core.files import in_stored_case
from ...core.model import Skipped, Unreadable
from ...core.reasons import Skip
from .globs import PathPatterns

STDIN = "<stdin>"
_EXTENSIONS = (".json", ".jsonl", ".ndjson", ".har")
_CAPTURE_ENDINGS = (
    *("log", "out", "trace", "clef", "journal", "evtx"),
    *("txt", "text", "http", "rest", "eml"),
    *("csv", "tsv", "rpt", "xlsx", "sql", "sqlite"),
    *("zip", "saz", "tar", "tgz", "7z", "rar", "gz", "bz2", "xz", "zst"),
    *("pcap", "pcapng", "cap", "flow", "mitm"),
)
# A rotated file has a number or a date after its extension, as in gateway.log.1.
_LIKE_A_CAPTURE = (
    rf"(?:\.(?:{'|'.join(_CAPTURE_ENDINGS)}|jsonl?|ndjson|har)|[_-]log|^syslog)"
    r"(?:[._-](?:[0-9][0-9_.t-]*|old))?$"
)
ExpectedContent = Literal["message", "messages", "anything"]
"""What a name promises: JSON and nothing else, JSON Lines, or nothing."""


class Source(NamedTuple):
    name: str
    content: bytes | None = None
    """Stands in for the file's own bytes."""
    searched: bool = False
    """Whether a folder or a glob led to it, rather than its own name."""
    promise: ExpectedContent | None = None
    """Stands in for what its name promises."""

    @property
    def expected(self) -> ExpectedContent:
        name = self.name.lower().removesuffix(".gz")
        if self.promise:
            return self.promise
        if name.endswith((".json", ".har")):
            return "message"
        return "messages" if name.endswith(_EXTENSIONS) else "anything"

    @property
    def is_named_as_log(self) -> bool:
        """A rotated log has a number or a date after its extension."""
        return self.expected == "anything" and bool(
            re.search(r"\.log\b[^/\\]*$", self.name.lower())
        )

    def open(self) -> AbstractContextManager[BinaryIO]:
        if self.content is not None:
            return io.BytesIO(self.content)
        if self.name == STDIN:
            return nullcontext(sys.stdin.buffer if sys.stdin else io.BytesIO())
        return open(self.name, "rb")


SourceOrSkip = Source | Unreadable | Skipped


def find_sources(
    paths: Iterable[str | os.PathLike[str]], include: Sequence[str] = ()
) -> Iterator[SourceOrSkip]:
    """Each file once, in the order named; a folder's files in the order of their names.

    The files that a folder search left out come last, since a later path may name them after all.
    """
    seen = set()
    left_out: dict[str, Skipped] = {}
    for path in paths:
        for found in _expand(in_stored_case(os.fspath(path)), include):
            if isinstance(found, Skipped):
                left_out[_key(found.source)] = found
                continue
            key = _key(found.name) if isinstance(found, Source) else found
            if key not in seen:
                seen.add(key)
                yield found
    yield from (skipped for key, skipped in left_out.items() if key not in seen)


def _key(path: str) -> str:
    """The same for each way to spell one path."""
    return os.path.normcase(os.path.abspath(path))


def _expand(path: str, include: Sequence[str]) -> Iterator[SourceOrSkip]:
    if path == "-":
        yield Source(STDIN)
    elif os.path.isdir(path):
        # Users write a pattern as they see the file from the folder, or from where they stand.
        yield from _search(path, [PathPatterns(include, path), PathPatterns(include, os.curdir)])
    elif glob.escape(path) == path or os.path.lexists(path):
        yield Source(path)
    elif matches := sorted(glob.glob(path, recursive=True)):
        for match in map(in_stored_case, matches):
            is_folder = os.path.isdir(match)
            yield from _expand(match, include) if is_folder else [Source(match, searched=True)]
    else:
        yield Unreadable(path, "no file matches this pattern")


def _search(folder: str, included: list[PathPatterns]) -> Iterator[SourceOrSkip]:
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError as error:
        yield unreadable(folder, error)
        return
    for entry in entries:
        path, name = entry.name if folder == "." else entry.path, entry.name.lower()
        if entry.is_dir(follow_symlinks=False):
            if not name.startswith(".") and name != "node_modules":
                yield from _search(path, included)
        elif name.removesuffix(".gz").endswith(_EXTENSIONS) or (
            any(patterns.match(path) for patterns in included) and entry.is_file()
        ):
            yield Source(path, searched=True)
        elif re.search(_LIKE_A_CAPTURE, name):
            yield Skipped(path, Skip.LEFT_OUT.value)


def unreadable(source: str, error: OSError) -> Unreadable:
    return Unreadable(source, reason_for(error))
