"""Makes sure, before anything is written, that no output replaces an input or a message."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from typing import IO

from ..core.errors import UsageError
from ..core.model import Skipped, Unreadable
from ..core.options import Options
from ..read.files.own_reports import is_own_report
from ..read.files.sources import SourceOrSkip

_Identity = tuple[int, int]


def exclude_outputs(
    sources: Iterable[SourceOrSkip], written: dict[str, str], needed: dict[str, str]
) -> list[SourceOrSkip]:
    """The sources without this run's own reports. Raises UsageError if an input is an output.

    `written` maps each output's path to the flag that names it. `needed` maps the other files that
    the run reads, such as the registry, to their descriptions.
    """
    outputs = {_identity(path): flag for path, flag in written.items()}
    outputs = {_identity(sys.stdout): "stdout", _identity(sys.stderr): "stderr"} | outputs
    outputs.pop(None, None)
    for path, description in needed.items():
        if output := outputs.get(_identity(path)):
            raise UsageError(f"{output} would overwrite {description} {path}")
    planned = {os.path.realpath(path): flag for path, flag in written.items()}
    return list(_inputs(sources, outputs, planned)) if outputs or planned else list(sources)


def refuse_overwrite(written: dict[str, str], options: Options) -> None:
    """Refuses to replace a message or a capture, even one that this run does not read."""
    for path, flag in written.items():
        from .existing_file import may_hold_messages

        has_content = os.path.isfile(target := os.path.realpath(path)) and os.path.getsize(target)
        if has_content and may_hold_messages(target, options):
            raise UsageError(
                f"{flag} would overwrite {path}, which may hold UCRI2 messages;"
                " name another file, or delete this one first"
            )


def _identity(file: str | IO[str] | None) -> _Identity | None:
    """A regular file's device and inode, which are the same under any name or link."""
    if not file:
        return None
    try:
        status = os.stat(os.path.realpath(file) if isinstance(file, str) else file.fileno())
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _inputs(
    sources: Iterable[SourceOrSkip],
    outputs: dict[_Identity | None, str],
    planned: dict[str, str],
) -> Iterator[SourceOrSkip]:
    for source in sources:
        if isinstance(source, Unreadable):
            yield source
            continue
        if isinstance(source, Skipped):
            if _identity(source.source) not in outputs:
                yield source
            continue
        identity = _identity(sys.stdin if source.is_stdin else source.name)
        output = outputs.get(identity)
        if not identity and not source.is_stdin and not os.path.exists(source.name):
            output = planned.get(os.path.realpath(source.name))
        if not output:
            yield source
        elif source.is_stdin or not is_own_report(source.name):
            raise UsageError(f"{output} would overwrite the input {source.name}")
