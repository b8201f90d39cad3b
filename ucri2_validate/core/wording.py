"""Shows a message's text so that it stays text."""

import json
from typing import Any

from .credentials import scrub

REDACTED = "<redacted>"
_LONGEST_QUOTE = 60
_encode = json.JSONEncoder(ensure_ascii=False).encode


def visible(text: str) -> str:
    """The text with control and other invisible characters written as JSON escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else _escape(c) for c in text)


def _escape(character: str) -> str:
    return "\\u007f" if character == "\x7f" else json.dumps(character)[1:-1]


def as_json(value: Any) -> str:
    return visible(_encode(value))


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[:longest] + "..."


def brief(value: str | float | None, longest: int = _LONGEST_QUOTE) -> str:
    """A message's value as short JSON, without credentials."""
    if isinstance(value, str):
        # What shows a credential may come after the cut, as the "@" of a URL does.
        return as_json(shortened(scrub(value), longest))
    return shortened(json.dumps(value), longest)
