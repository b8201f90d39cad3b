"""Finds the registries in a run's inputs before any input is checked.

A finding is reported at once, so a registry further on could no longer prevent it.
"""

import os
from contextlib import suppress

from ..read.files.archives import ZIP_STARTS
from ..read.files.sources import Source
from ..read.files.streams import open_stream
from ..read.records.buffer import BrokenArchiveError
from ..registry.history import Observations
from .files import Task
from .registry_file import RegistryFile
from .setup import Setup

_REGISTRY_WORDS = (b"commParticipants", b"/registry")
_TRAFFIC_WORDS = (b"/messaging", b"/info")
_OVERLAP = max(map(len, _REGISTRY_WORDS + _TRAFFIC_WORDS))


def read_ahead(task: Task, setup: Setup) -> tuple[Task, Observations | None]:
    """Return what an input shows of the registry, and a task that can still read the input."""
    source = task.source
    is_read_already = source.content is None and setup.is_registry_file(source.name)
    if task.options.expect_invalid or (is_read_already and not source.is_stdin):
        return task, None
    # Without --registry nobody is accused by a registry, so the traffic has nobody to excuse.
    words = _REGISTRY_WORDS + (_TRAFFIC_WORDS if setup.registry_files else ())
    # The check itself reports an input that cannot be read.
    with suppress(OSError, BrokenArchiveError):
        if source.content is None and (source.is_stdin or not os.path.isfile(source.name)):
            with source.open() as pipe:
                source = source._replace(content=pipe.read())
            task = task._replace(source=source)
        if _may_mention(source, words):
            return task, RegistryFile(source, setup.catalog, task.options.max_size).seen
    return task, None


def _may_mention(source: Source, words: tuple[bytes, ...]) -> bool:
    with source.open() as file:
        stream, text = open_stream(file), b""
        if stream.head.startswith(ZIP_STARTS):
            return True
        for chunk in stream.chunks:
            text = text[-_OVERLAP:] + chunk
            if any(word in text for word in words):
                return True
    return False
