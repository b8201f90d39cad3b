"""JSON that holds UCRI2's names, or a whole message, and still is none."""

import re
from typing import Any

from ..core.pointers import member
from ..read.text.syntax_errors import PLACEHOLDER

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


def has_placeholder(text: Any) -> bool:
    return type(text) is str and re.search(PLACEHOLDER, text) is not None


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
