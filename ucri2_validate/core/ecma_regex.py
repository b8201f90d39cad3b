"""The regular expressions of schemas, which follow ECMA-262 and not Python."""

import re
from collections.abc import Callable
from functools import cache

OID_PATTERN = r"^([0-9]+\.?)+$"
# The standard's address pattern backtracks exponentially. This one takes the same strings.
_LINEAR = {OID_PATTERN: r"^[0-9]+(?:\.[0-9]+)*\.?$"}
_TOKEN = r"(?s)\\.|\[(?:\\.|[^\]\\])*\]"
_WORD = "[0-9A-Za-z_]"
_SPELT_OUT = {
    r"\b": f"(?:(?<={_WORD})(?!{_WORD})|(?<!{_WORD})(?={_WORD}))",
    r"\B": f"(?:(?<={_WORD})(?={_WORD})|(?<!{_WORD})(?!{_WORD}))",
    "[^]": r"[\s\S]",
    "[]": r"[^\s\S]",
}


def portable(pattern: str) -> str:
    """The same pattern without the parts that the default engine reads otherwise, or refuses."""
    if not any(token in pattern for token in _SPELT_OUT):
        return pattern
    return re.sub(_TOKEN, lambda token: _SPELT_OUT.get(token[0], token[0]), pattern)


@cache
def ecma_search(pattern: str) -> Callable[[str], object]:
    """What finds the pattern in a text. Raises ValueError if it is no ECMA pattern."""
    from regress import Regex, RegressError

    # Without the flag for Unicode, needless escapes such as \- are lawful.
    for flags in ("u", ""):
        try:
            return Regex(_LINEAR.get(pattern, pattern), flags).find
        except (RegressError, UnicodeError) as error:
            reason = str(error).lower()
    raise ValueError(f"the pattern {pattern} is no ECMA-262 regular expression: {reason}")
