"""Turns the paths, folders and globs that the user names into files to open."""

import glob
import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO, Literal, NamedTuple

from ...core.model import Unreadable

STDIN = "<stdin>"
_EXTENSIONS = (".json", ".jsonl", ".ndjson", ".har")
Expected = Literal["message", "messages", "anything"]
"""What a name promises: JSON and nothing else, JSON Lines, or nothing."""


class Source(NamedTuple):
    name: str
    content: bytes | None = None
    """Stands in for the file's own bytes."""
    searched: bool = False
    """Whether a folder or a glob led to it, rather than its own name."""
    promise: Expected | None = None
    """Stands in for what its name promises."""

    @property
    def expected(self) -> Expected:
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


def find_sources(paths: Iterable[str | os.PathLike[str]]) -> Iterator[Source | Unreadable]:
    """Each file once, in the order named; a folder's files in the order of their names."""
    seen = set()
    for path in paths:
        for found in _expand(os.fspath(path)):
            key = os.path.abspath(found.name) if isinstance(found, Source) else found
            if key not in seen:
                seen.add(key)
                yield found


def _expand(path: str) -> Iterator[Source | Unreadable]:
    if path == "-":
        yield Source(STDIN)
    elif os.path.isdir(path):
        yield from _search(path)
    elif glob.escape(path) == path or os.path.lexists(path):
        yield Source(path)
    elif matches := sorted(glob.glob(path, recursive=True)):
        for match in matches:
            yield from _search(match) if os.path.isdir(match) else [Source(match, searched=True)]
    else:
        yield Unreadable(path, "no file matches this pattern")


def _search(folder: str) -> Iterator[Source | Unreadable]:
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError as error:
        yield unreadable(folder, error)
        return
    for entry in entries:
        path = entry.name if folder == "." else entry.path
        if entry.is_dir(follow_symlinks=False):
            if not entry.name.startswith(".") and entry.name != "node_modules":
                yield from _search(path)
        elif entry.name.lower().removesuffix(".gz").endswith(_EXTENSIONS):
            yield Source(path, searched=True)


def unreadable(source: str, error: OSError) -> Unreadable:
    return Unreadable(source, (error.strerror or str(error)).lower())
