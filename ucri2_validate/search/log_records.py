"""Recognises the records of loggers and log stores, and other JSON that only quotes messages.

A log store may extract the members of a logged message into fields of its record. Such a "view" is
not the message as it was sent, so the record's original text is checked instead.
"""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..core.model import Path
from ..core.pointers import member, walk
from ..core.sentences import say
from ..detect.names import is_json_schema
from ..read.text.derived import value_text
from ..read.text.document import Document
from ..read.text.syntax_errors import ReadProblem

if TYPE_CHECKING:
    from ..detect.unparsed.name_scan import NameScanner

_LEVEL_NAMES = frozenset({"level", "severity", "loglevel", "levelname", "log.level", "lvl", "@l"})
_LOG_ONLY_NAMES = frozenset(
    {"_raw", "@t", "@timestamp", "__cursor", "__realtime_timestamp", "logger_name"}
)
_TELLING_NAMES = _LEVEL_NAMES | _LOG_ONLY_NAMES
_RECORD_NAMES = _TELLING_NAMES.union(
    ("time", "ts", "msg", "pid", "hostname", "logger", "thread_name", "level_value", "@version")
)
_SHARED_NAMES = frozenset({"timestamp", "message", "log", "stream", "thread", "@m", "@mt"})
"""Loggers write these too, but so do other programs."""
_LEVELS = r"(?i)trace|debug|verbose|info(?:rmation)?|notice|warn(?:ing)?|error|fatal|[1-6]0"
TYPE_TAGS = ("$type", "_typeTag")
_MAX_FIELDS = 2000
_MAX_RECORD_VALUES = 200
_EXTRACTED_FIELDS = ReadProblem(
    say("these are fields that a log store has extracted from a message, not the message"),
    say("export the record's original text too, such as _source, _raw or message"),
    kind="unreadable",
)


def is_log_record(value: Any) -> bool:
    """Whether an object has the fields of a structured log record."""
    if type(value) is not dict or len(value) > 500:
        return False
    names = set(map(str.lower, value))
    return not names.isdisjoint(_TELLING_NAMES) or ("log" in names and "stream" in names)


def logger_names_in(value: dict[str, Any]) -> set[str]:
    """The members of an object that a logger may have written."""
    return {name for name in value if name.lower() in _RECORD_NAMES | _SHARED_NAMES}


def has_log_level(value: dict[str, Any]) -> bool:
    levels = (inner for name, inner in value.items() if name.lower() in _LEVEL_NAMES)
    return any(re.fullmatch(_LEVELS, str(level)) for level in levels)


def logger_fields(value: Any, *, is_nested: bool) -> frozenset[str]:
    """The fields that a logger added when it merged a message into its own record, if it did."""
    fields = _RECORD_NAMES.intersection(value) if type(value) is dict else frozenset()
    is_merged = len(fields) >= 3 or (is_nested and "@timestamp" in fields)
    return fields if is_merged and is_log_record(value) else frozenset()


def is_dropped_by_journal(value: Any) -> bool:
    """Whether journalctl wrote null for an entry's text, as it does above 4096 bytes."""
    is_entry = type(value) is dict and ("__CURSOR" in value or "__REALTIME_TIMESTAMP" in value)
    return is_entry and value.get("MESSAGE", "") is None


def is_description(value: dict[str, Any]) -> bool:
    """Whether an object is a schema, an API description or a report. These only quote messages."""
    if is_json_schema(value):
        return True
    if str in map(type, map(value.get, ("openapi", "swagger", "asyncapi"))):
        return True
    is_sarif = "results" in value and member(value, "tool", "driver", "name") is not None
    names = value.keys()
    return (
        is_sarif
        or names >= {"version", "messages", "summary"}
        or names >= {"check_name", "fingerprint"}
    )


def without_type_tags(value: Any) -> Any:
    """Remove the class names that Serilog appends to each object.

    A "$type" that is not the last member stays, since a serialiser, which writes it first, has put
    it into the message itself.
    """
    if type(value) is list:
        return [without_type_tags(entry) for entry in value]
    if type(value) is not dict:
        return value
    kept = dict(value)
    for tag in TYPE_TAGS:
        name = kept.get(tag)
        is_from_logger = tag != "$type" or next(reversed(kept), None) == tag
        if type(name) is str and "," not in name and is_from_logger:
            del kept[tag]
    return {name: without_type_tags(inner) for name, inner in kept.items()}


def fields_of_a_message(value: Any, name_scanner: NameScanner) -> frozenset[str]:
    """The message members among an object's field names, if they make up a whole message.

    Each part of a dotted field name counts. The result is in lower case, and is empty if the names
    make up no message.
    """
    if type(value) is not dict or len(value) > _MAX_FIELDS:
        return frozenset()
    return _message_members(tuple(value), name_scanner)


def is_view(value: dict[str, Any], fields: frozenset[str]) -> bool:
    """Whether a log store extracted these fields: all values are lists, or names are flattened."""
    extracted = {name: value[name] for name in _names_containing(tuple(value), fields)}
    if all(type(inner) is list for inner in extracted.values()):
        return True
    is_flat = not any(type(inner) is dict for inner in extracted.values())
    return is_flat and any("." in name or name.endswith(("{}", "]")) for name in extracted)


def original_text(
    value: dict[str, Any], fields: frozenset[str], declared: Collection[str]
) -> tuple[Path, str] | None:
    """The path and value of the string from which the fields were extracted, if there is one."""
    undeclared = {name: inner for name, inner in value.items() if name not in declared}
    for path, text in _strings(undeclared, ()):
        lowered = text.lower() if "{" in text else ""
        if all(f'{name}"' in lowered or f"{name}\\" in lowered for name in fields):
            return path, text
    return None


def is_extracted(value: dict[str, Any], record: Any, declared: Collection[str]) -> bool:
    """Whether an object only repeats a message that its record also holds as text.

    A log store flattens such fields or adds labels of its own to them. Each string that the
    message's schema declares must be in the text, or else the object is another message.
    """
    if type(record) is not dict or len(record) > _MAX_RECORD_VALUES or not logger_names_in(record):
        return False
    own = {name: inner for name, inner in value.items() if name in declared}
    if not own or (len(own) == len(value) and dict in map(type, value.values())):
        return False
    beside = [inner for inner in record.values() if inner is not value]
    texts = (text for _, text in islice(walk(beside), _MAX_RECORD_VALUES) if type(text) is str)
    return any("{" in text and _has_members(text, own) for text in texts)


def _has_members(text: str, members: dict[str, Any]) -> bool:
    """Whether the JSON in a text has these names and all the strings below them."""
    strings = (inner for _, inner in walk(members) if type(inner) is str)
    return all(f'"{name}"' in text for name in members) and all(
        json.dumps(string)[1:-1] in text or json.dumps(string, ensure_ascii=False)[1:-1] in text
        for string in strings
    )


def not_checked(view: Document) -> Document:
    """A broken document that reports why extracted fields cannot be checked."""
    return Document(value_text(view.text, view.path), problem=_EXTRACTED_FIELDS, place=view.place)


@lru_cache(maxsize=256)
def _message_members(names: tuple[str, ...], name_scanner: NameScanner) -> frozenset[str]:
    return name_scanner.message_among({word.lower() for name in names for word in _words(name)})


@lru_cache(maxsize=256)
def _names_containing(names: tuple[str, ...], fields: frozenset[str]) -> list[str]:
    """The field names that contain one of the message's members."""
    return [name for name in names if fields & {*_words(name.lower())}]


def _words(name: str) -> list[str]:
    return re.findall(r"\w+", name)


def _strings(value: Any, path: Path) -> Iterator[tuple[Path, str]]:
    if type(value) is str:
        yield path, value
    elif len(path) < 2 and type(value) in (dict, list):
        for step, inner in value.items() if type(value) is dict else enumerate(value):
            yield from _strings(inner, (*path, step))
