"""Turns the paths, folders and globs that the user names into files to open."""

import glob
import io
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO, Literal, NamedTuple

from ...core.errors import describe_os_error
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
_CAPTURE_NAME = (
    rf"(?:\.(?:{'|'.join(_CAPTURE_ENDINGS)}|jsonl?|ndjson|har)|[_-]log|^syslog)"
    r"(?:[._-](?:[0-9][0-9_.t-]*|old))?$"
)
ExpectedContent = Literal["message", "messages", "anything"]
"""What a file's name implies: "message" for JSON, "messages" for JSON Lines, or "anything"."""


class Source(NamedTuple):
    """One input to read: a file, standard input, or bytes in memory."""

    name: str
    content: bytes | None = None
    """If set, these bytes are read instead of the file."""
    is_discovered: bool = False
    """Whether the file was found through a folder or a glob, rather than named directly."""
    expected_override: ExpectedContent | None = None
    """If set, overrides the content that the name implies."""
    is_stdin: bool = False
    """Whether the bytes come from standard input. Its name may then be that of a file."""

    @property
    def expected(self) -> ExpectedContent:
        name = self.name.lower().removesuffix(".gz")
        if self.expected_override:
            return self.expected_override
        if name.endswith((".json", ".har")):
            return "message"
        return "messages" if name.endswith(_EXTENSIONS) else "anything"

    @property
    def is_named_as_log(self) -> bool:
        """Whether the name ends in ``.log``, possibly followed by a rotation number or date."""
        return self.expected == "anything" and bool(
            re.search(r"\.log\b[^/\\]*$", self.name.lower())
        )

    def open(self) -> AbstractContextManager[BinaryIO]:
        if self.content is not None:
            return io.BytesIO(self.content)
        if self.is_stdin:
            return nullcontext(sys.stdin.buffer if sys.stdin else io.BytesIO())
        return open(self.name, "rb")


SourceOrSkip = Source | Unreadable | Skipped


def find_sources(
    paths: Iterable[str | os.PathLike[str]], include: Sequence[str] = ()
) -> Iterator[SourceOrSkip]:
    """Yield each file once, in the order of `paths`, with a folder's files sorted by name.

    The files that a folder search skipped come last, since a later path may still name them.
    """
    seen = set()
    left_out: dict[str, Skipped] = {}
    for path in paths:
        for entry in _expand(in_stored_case(os.fspath(path)), include):
            if isinstance(entry, Skipped):
                left_out[_path_key(entry.source)] = entry
                continue
            key = _path_key(entry.name) if isinstance(entry, Source) else entry
            if key not in seen:
                seen.add(key)
                yield entry
    yield from (skipped for key, skipped in left_out.items() if key not in seen)


def _path_key(path: str) -> str:
    """Return a key that is equal for different spellings of one path."""
    return os.path.normcase(os.path.abspath(path))


def _expand(path: str, include: Sequence[str]) -> Iterator[SourceOrSkip]:
    if path == "-":
        yield Source(STDIN, is_stdin=True)
    elif os.path.isdir(path):
        # An include pattern may be relative to the searched folder or to the working directory.
        yield from _search_folder(
            path, [PathPatterns(include, path), PathPatterns(include, os.curdir)]
        )
    elif glob.escape(path) == path or os.path.lexists(path):
        yield Source(path)
    elif matches := sorted(glob.glob(path, recursive=True)):
        for match in map(in_stored_case, matches):
            is_folder = os.path.isdir(match)
            yield from _expand(match, include) if is_folder else [Source(match, is_discovered=True)]
    else:
        yield Unreadable(path, "no file matches this pattern")


def _search_folder(folder: str, included: list[PathPatterns]) -> Iterator[SourceOrSkip]:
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
                yield from _search_folder(path, included)
        elif name.removesuffix(".gz").endswith(_EXTENSIONS) or (
            any(patterns.match(path) for patterns in included) and entry.is_file()
        ):
            yield Source(path, is_discovered=True)
        elif re.search(_CAPTURE_NAME, name):
            yield Skipped(path, Skip.LEFT_OUT.value)


def unreadable(source: str, error: OSError) -> Unreadable:
    """Return the event for a source that could not be opened or read."""
    return Unreadable(source, describe_os_error(error))
