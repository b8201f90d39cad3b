"""Makes sure, before anything is written, that no output replaces an input or a message."""

from __future__ import annotations

import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO, TYPE_CHECKING

from ..catalog.catalog import Catalog
from ..core.errors import InputError, UsageError
from ..core.model import CleanLines, Result, Skipped, Unreadable
from ..core.options import Options
from ..core.reasons import Skip
from ..read.files.file_types import unsupported_file_problem
from ..read.files.own_reports import is_own_report, is_report_for_programs, text_beside_findings
from ..read.files.sources import SourceOrSkip
from ..read.files.streams import open_stream
from ..read.records.buffer import BrokenArchiveError

if TYPE_CHECKING:
    from ..api import Event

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
        has_content = os.path.isfile(target := os.path.realpath(path)) and os.path.getsize(target)
        if has_content and may_hold_messages(target, options):
            raise UsageError(
                f"{flag} would overwrite {path}, which may hold UCRI2 messages;"
                " name another file, or delete this one first"
            )


def may_hold_messages(path: str, options: Options) -> bool:
    """Whether a file may hold UCRI2 messages.

    A file that cannot be inspected counts as holding some. One of our own reports does not, even if
    it quotes messages.
    """
    try:
        if is_report_for_programs(path):
            return False
        with open(path, "rb") as file:
            head = open_stream(file).head
        if unsupported_file_problem(head):
            return True
        rest = text_beside_findings(path)
    except (OSError, BrokenArchiveError):
        return True
    from ..api import Validator

    has_invalid_json = False
    # With skip_unknown, every result is certainly UCRI2, even a broken one. But that pass skips a
    # message whose member names are all common words, so a second pass skips nothing.
    for skip_unknown in (True, False):
        validator = Validator(skip_unknown=skip_unknown, schema_dir=options.schema_dir, jobs=1)
        events: Iterable[Event] = ()
        if rest is None:
            events = validator.run([os.path.abspath(path)])
        else:
            with suppress(InputError):  # The text holds no message.
                events = validator.validate_all(rest)
        for event in events:
            if _indicates_message(event, needs_schema=not skip_unknown):
                return True
            has_invalid_json = has_invalid_json or _is_invalid_json(event)
    return has_invalid_json and rest is None and _has_only_ucri2_names(head, options)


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


def _is_invalid_json(event: Event) -> bool:
    return isinstance(event, Result) and any(f.rule == "invalid-json" for f in event.findings)


def _has_only_ucri2_names(head: bytes, options: Options) -> bool:
    """Whether the text has member names, and all of them are UCRI2's.

    Broken JSON has no schema, so this is the only way to recognise a broken message whose names are
    all common words.
    """
    names = set(re.findall(r"""["'](\w+)["']\s*:""", head.decode("latin-1")))
    return bool(names) and names <= Catalog(options.schema_dir).member_names


def _indicates_message(event: Event, *, needs_schema: bool) -> bool:
    if isinstance(event, Result):
        return event.schema is not None or not needs_schema
    if isinstance(event, Skipped):
        return event.reason == Skip.TEMPLATE
    return isinstance(event, CleanLines | Unreadable)
