"""Decides whether a file that a report would replace may hold UCRI2 messages."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress

from ..api import Event, Validator
from ..catalog.catalog import Catalog
from ..core.errors import InputError
from ..core.model import Skipped, Unreadable
from ..core.options import Options
from ..core.reasons import Skip
from ..core.results import CleanLines, Result
from ..read.files.file_types import unsupported_file_problem
from ..read.files.own_reports import is_report_for_programs, text_beside_findings
from ..read.files.streams import open_stream
from ..read.records.buffer import BrokenArchiveError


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
