"""Turns the paths, folders and globs that the user names into files to open."""

import glob
import io
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import BinaryIO, Literal, NamedTuple

from ...core.errors import describe_os_error
from ...core.files import in_stored_case
from ...core.model import Skipped, Unreadable
from ...core.reasons import Skip
from ..records.buffer import BrokenArchiveError
from .globs import PathPatterns
from .streams import open_stream

STDIN = "<stdin>"
_EXTENSIONS = (".json", ".jsonl", ".ndjson", ".har", ".zhar")
_CAPTURE_ENDINGS = (
    *("log", "out", "trace", "clef", "journal", "evtx"),
    *("txt", "text", "http", "rest", "eml"),
    *("csv", "tsv", "rpt", "xlsx", "sql", "sqlite"),
    *("zip", "saz", "tar", "tgz", "7z", "rar", "gz", "bz2", "xz", "zst"),
    *("pcap", "pcapng", "cap", "flow", "mitm"),
)
# A rotated file has a number or a date after its extension, as in gateway.log.1.
_CAPTURE_NAME = (
    rf"(?:\.(?:{'|'.join(_CAPTURE_ENDINGS)}|jsonl?|ndjson|z?har)|[_-]log|^syslog)"
    r"(?:[._-](?:[0-9][0-9_.t-]*|old))?$"
)
_TOOL_FOLDERS = frozenset(
    {
        ".git",
        ".hg",
        ".svn",
        ".venv",
        ".tox",
        ".gradle",
        ".m2",
        ".cache",
        ".mypy_cache",
        "node_modules",
    }
)
"""These are large, and hold none of the user's own messages."""
_ID_MEMBERS = rb'(?i)shared_?incident_?id|request_?id|schema_?id|refMessageId|"entries"'
"""Each app message and envelope has one of these, and a HAR has the last."""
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
        if name.endswith((".json", ".har", ".zhar")):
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
    paths: Iterable[str | os.PathLike[str]], include: Sequence[str] = (), stdin_name: str = STDIN
) -> Iterator[SourceOrSkip]:
    """Yield each file once, in the order of `paths`, with a folder's files sorted by name.

    The files that a folder search skipped come last, since a later path may still name them.
    """
    seen = set()
    left_out: dict[str, Skipped] = {}
    for path in paths:
        name = in_stored_case(os.fspath(path))
        for entry in [Source(stdin_name, is_stdin=True)] if name == "-" else _expand(name, include):
            if isinstance(entry, Skipped):
                left_out[_path_key(entry.source)] = entry
                continue
            key = _path_key(entry.name) if isinstance(entry, Source) else entry
            if key not in seen:
                seen.add(key)
                yield entry
    # A linked folder may lead to files that the search has reached by their own paths.
    reached = {os.path.realpath(key) for key in seen if isinstance(key, str)} if left_out else set()
    yield from (
        skipped for key, skipped in left_out.items() if os.path.realpath(key) not in reached
    )


def _path_key(path: str) -> str:
    """Return a key that is equal for different spellings of one path."""
    return os.path.normcase(os.path.abspath(path))


def _expand(path: str, include: Sequence[str]) -> Iterator[SourceOrSkip]:
    if os.path.isdir(path):
        # An include pattern may be relative to the searched folder or to the working directory.
        yield from _search_folder(
            path, [PathPatterns(include, path), PathPatterns(include, os.curdir)]
        )
    elif not glob.has_magic(os.path.splitdrive(path)[1]) or os.path.lexists(path):
        yield Source(path)
    elif matches := sorted(glob.glob(path, recursive=True)):
        for match in map(in_stored_case, matches):
            is_folder = os.path.isdir(match)
            yield from _expand(match, include) if is_folder else [_discovered(match)]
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
        if os.path.isdir(path) if entry.is_symlink() else entry.is_dir():
            if not (entry.is_symlink() or name.startswith(".") or name in _TOOL_FOLDERS):
                yield from _search_folder(path, included)
            elif name not in _TOOL_FOLDERS:
                yield from _left_out_below(path)
        elif _is_json_file(name) or any(patterns.match(path) for patterns in included):
            yield Source(path, is_discovered=True) if entry.is_file() else _discovered(path)
        elif re.search(_CAPTURE_NAME, name):
            yield Skipped(path, Skip.LEFT_OUT.value)


def _is_json_file(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith(_EXTENSIONS)


def _discovered(path: str) -> Source | Skipped:
    """Opening a FIFO would wait for a writer. A broken link is reported when it is opened."""
    is_special = os.path.exists(path) and not os.path.isfile(path)
    return Skipped(path, Skip.LEFT_OUT.value) if is_special else Source(path, is_discovered=True)


def _left_out_below(folder: str) -> Iterator[Skipped]:
    """The files of a hidden or linked folder that mention UCRI2. A search does not enter those."""
    for parent, subfolders, names in os.walk(folder):
        subfolders[:] = sorted(set(subfolders) - _TOOL_FOLDERS)
        for path in (os.path.join(parent, name) for name in sorted(names)):
            name = os.path.basename(path).lower()
            if (_is_json_file(name) or re.search(_CAPTURE_NAME, name)) and _may_be_ucri2(path):
                yield Skipped(path, Skip.LEFT_OUT.value)


def _may_be_ucri2(path: str) -> bool:
    with suppress(OSError, BrokenArchiveError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return re.search(_ID_MEMBERS, open_stream(file).head) is not None
    return False


def unreadable(source: str, error: OSError) -> Unreadable:
    """Return the event for a source that could not be opened or read."""
    return Unreadable(source, describe_os_error(error))
