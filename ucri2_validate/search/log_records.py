"""Recognises a logger's or a log store's records, and other JSON that only quotes messages."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any

from ..core.model import Path
from ..core.pointers import member
from ..core.sentences import say
from ..detect.unparsed.name_scan import NameScanner
from ..read.text.derived import value_text
from ..read.text.document import Document
from ..read.text.syntax_errors import ReadProblem

_LEVEL_NAMES = frozenset({"level", "severity", "loglevel", "levelname", "log.level", "lvl", "@l"})
_OWN_NAMES = frozenset(
    {"_raw", "@t", "@timestamp", "__cursor", "__realtime_timestamp", "logger_name"}
)
_RECORD_NAMES = (_LEVEL_NAMES | _OWN_NAMES).union(
    ("time", "ts", "msg", "pid", "hostname", "logger", "thread_name", "level_value", "@version")
)
_TYPE_TAGS = ("$type", "_typeTag")


def is_log_record(value: Any) -> bool:
    if type(value) is not dict or len(value) > 500:
        return False
    names = {name.lower() for name in value}
    return bool(names & _LEVEL_NAMES or names & _OWN_NAMES) or names >= {"log", "stream"}


def logger_fields(value: Any, *, is_nested: bool) -> frozenset[str]:
    """What a logger has added, if it has merged a message into its record."""
    found = _RECORD_NAMES.intersection(value) if type(value) is dict else frozenset()
    is_merged = len(found) >= 3 or (is_nested and "@timestamp" in found)
    return found if is_merged and is_log_record(value) else frozenset()


def is_dropped_by_journal(value: Any) -> bool:
    """journalctl writes null for a field of more than 4096 bytes."""
    is_entry = type(value) is dict and ("__CURSOR" in value or "__REALTIME_TIMESTAMP" in value)
    return is_entry and value.get("MESSAGE", "") is None


def is_description(value: dict[str, Any]) -> bool:
    """Whether this is a schema, an API's description or a report, which only quote messages."""
    if "json-schema.org" in str(value.get("$schema")) or "$defs" in value:
        return True
    if any(type(value.get(name)) is str for name in ("openapi", "swagger", "asyncapi")):
        return True
    properties = value.get("properties")
    if type(properties) is dict and value.get("type") == "object":
        return all(type(schema) in (dict, bool) for schema in properties.values())
    is_sarif = member(value, "tool", "driver", "name") is not None and "results" in value
    own_reports = ({"version", "messages", "summary"}, {"check_name", "fingerprint"})
    return is_sarif or any(value.keys() >= names for names in own_reports)


def without_type_tags(value: Any) -> Any:
    """Serilog ends each object with its class. A serialiser would put that first."""
    if type(value) is list:
        return [without_type_tags(entry) for entry in value]
    if type(value) is not dict:
        return value
    kept = dict(value)
    for tag in _TYPE_TAGS:
        name = kept.get(tag)
        is_loggers = tag != "$type" or next(reversed(kept), None) == tag
        if type(name) is str and "," not in name and is_loggers:
            del kept[tag]
    return {name: without_type_tags(inner) for name, inner in kept.items()}


_VIEW = ReadProblem(
    say("these are fields that a log store has extracted from a message, not the message"),
    say("export the record's original text too, such as _source, _raw or message"),
    kind="unreadable",
)
_MOST_FIELDS = 2000


def fields_of_a_message(value: Any, name_scanner: NameScanner) -> frozenset[str]:
    """The names in an object's fields, also between dots, if they are those of a whole message."""
    if type(value) is not dict or len(value) > _MOST_FIELDS:
        return frozenset()
    return _whole(tuple(value), name_scanner)


@lru_cache(maxsize=256)
def _whole(names: tuple[str, ...], name_scanner: NameScanner) -> frozenset[str]:
    return name_scanner.message_among({step.lower() for name in names for step in _steps(name)})


def _steps(name: str) -> list[str]:
    return re.findall(r"\w+", name)


@lru_cache(maxsize=256)
def _among(names: tuple[str, ...], fields: frozenset[str]) -> list[str]:
    return [name for name in names if fields & {*_steps(name.lower())}]


def is_view(value: dict[str, Any], fields: frozenset[str]) -> bool:
    """Whether each of the message's values is in a list, or its objects are spelt with dots."""
    ours = {name: value[name] for name in _among(tuple(value), fields)}
    if all(type(inner) is list for inner in ours.values()):
        return True
    is_flat = not any(type(inner) is dict for inner in ours.values())
    return is_flat and any("." in name or name.endswith(("{}", "]")) for name in ours)


def original_text(
    value: dict[str, Any], fields: frozenset[str], declared: Collection[str]
) -> tuple[Path, str] | None:
    """The string from which the fields were extracted, and the way to it."""
    beside = {name: inner for name, inner in value.items() if name not in declared}
    for path, text in _strings(beside, ()):
        lowered = text.lower() if "{" in text else ""
        if all(f'{name}"' in lowered or f"{name}\\" in lowered for name in fields):
            return path, text
    return None


def _strings(value: Any, path: Path) -> Iterator[tuple[Path, str]]:
    if type(value) is str:
        yield path, value
    elif len(path) < 2 and type(value) in (dict, list):
        for step, inner in value.items() if type(value) is dict else enumerate(value):
            yield from _strings(inner, (*path, step))


def not_checked(view: Document) -> Document:
    return Document(value_text(view.text, view.path), problem=_VIEW, place=view.place)
