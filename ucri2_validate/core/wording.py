"""Puts a message's text into our sentences so that it stays text and can be redacted.

Whatever comes from a message enters a sentence through `quote` or `private`, which mark it.
`reveal` or `conceal` then settles the marks. A message cannot forge a mark, because marks are
control characters and those are escaped on the way in.
"""

import json
import re
from collections.abc import Iterable
from typing import Any

from .credentials import scrub

REDACTED = "<redacted>"
_LONGEST_QUOTE = 60
_encode = json.JSONEncoder(ensure_ascii=False).encode
_MARKED = re.compile("\x01([^\x02]*)\x02([^\x03]*)\x03")


def visible(text: str) -> str:
    """The text with control and other invisible characters written as JSON escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else _escape(c) for c in text)


def _escape(character: str) -> str:
    return "\\u007f" if character == "\x7f" else json.dumps(character)[1:-1]


def literal(value: Any) -> str:
    """A schema's value as JSON."""
    return visible(_encode(value))


def private(text: str, instead: str = REDACTED) -> str:
    """Mark text that gives a message's content away."""
    return f"\x01{visible(text)}\x02{instead}\x03"


def brief(value: Any) -> str:
    """A message's value as short JSON, unmarked."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, str):
        shown = scrub(value[:_LONGEST_QUOTE])
        return literal(shown + "..." if len(value) > _LONGEST_QUOTE else shown)
    text = json.dumps(value)
    return text[:_LONGEST_QUOTE] + "..." if len(text) > _LONGEST_QUOTE else text


def quote(value: Any) -> str:
    """A message's value or undeclared member name, marked."""
    return private(brief(value))


def reveal(sentence: str) -> str:
    return _MARKED.sub(lambda match: match[1], sentence) if "\x01" in sentence else sentence


def conceal(sentence: str) -> str:
    return _MARKED.sub(lambda match: match[2], sentence)


def listing(words: Iterable[str], last: str = "and") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(number: int, singular: str, plural: str | None = None) -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
