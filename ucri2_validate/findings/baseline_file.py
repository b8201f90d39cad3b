"""Reads and writes the baseline file, which never holds a value from a message."""

import json
import os
from typing import Any, NamedTuple

from ..core.errors import UsageError
from ..read.files.sources import unreadable

BASELINE_VERSION = 1


class BaselineKey(NamedTuple):
    """Identifies a finding independently of its line number."""

    file: str
    """The path relative to the baseline's folder."""
    rule: str
    schema: str
    pointer: str
    """A JSON Pointer with * for every list index."""
    missing: str = ""
    """The names of the missing members, joined by commas."""
    is_tolerated: bool = False
    """Whether this is an error without a router code. If so, it covers no finding with one."""


class BaselineEntry(NamedTuple):
    """How many findings with one key are accepted, and the user's reason for that."""

    number: int
    reason: str = ""


BaselineEntries = dict[BaselineKey, BaselineEntry]
_STRING_FIELDS = ("file", "rule", "schema", "pointer", "missing")


def read_baseline(path: str | os.PathLike[str]) -> BaselineEntries:
    """Load a baseline file. Raises `UsageError` if it is unreadable or malformed."""
    try:
        with open(path, "rb") as file:
            return _parse_entries(json.loads(file.read()))
    except OSError as error:
        problem = unreadable(os.fspath(path), error).reason
    except json.JSONDecodeError as error:
        problem = f"it is not JSON at line {error.lineno}, column {error.colno}"
    except (ValueError, RecursionError) as error:
        problem = str(error)
    raise UsageError(f"the baseline {os.fspath(path)} cannot be used: {problem}")


def baseline_text(entries: BaselineEntries) -> str:
    """Serialise the entries as the sorted JSON of a baseline file."""
    findings = []
    for key, (number, reason) in sorted(entries.items()):
        texts = zip(_STRING_FIELDS, key, strict=False)
        named: dict[str, Any] = {name: text for name, text in texts if text or name == "pointer"}
        named |= {"ucri_code": None} if key.is_tolerated else {}
        findings.append(named | {"count": number} | ({"reason": reason} if reason else {}))
    return (
        json.dumps(
            {"version": BASELINE_VERSION, "findings": findings}, ensure_ascii=False, indent=2
        )
        + "\n"
    )


def _parse_entries(content: Any) -> BaselineEntries:
    if type(content) is not dict or type(content.get("findings")) is not list:
        raise ValueError('it has no list "findings", as --write-baseline writes it')
    if type(content.get("version")) is not int or content["version"] != BASELINE_VERSION:
        raise ValueError(
            f'its "version" is not {BASELINE_VERSION}; a newer release may have written it'
        )
    entries: BaselineEntries = {}
    for index, written in enumerate(content["findings"], 1):
        if type(written) is not dict or not written.keys() >= {"file", "rule", "pointer"}:
            raise ValueError(f'entry {index} needs "file", "rule" and "pointer"')
        *texts, reason = (written.get(name, "") for name in (*_STRING_FIELDS, "reason"))
        number = written.get("count", 1)
        if any(type(text) is not str for text in (*texts, reason)):
            raise ValueError(f'in entry {index}, all but "count" must be strings')
        if type(number) is not int or number < 1:
            raise ValueError(f'in entry {index}, "count" must be a whole number, at least 1')
        key = BaselineKey(*texts)._replace(is_tolerated=written.get("ucri_code", "unsaid") is None)
        earlier = entries.get(key, BaselineEntry(0))
        entries[key] = BaselineEntry(earlier.number + number, earlier.reason or reason)
    return entries
