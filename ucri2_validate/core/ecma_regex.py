"""Runs the regular expressions of schemas, whose dialect is ECMA-262 and not Python's."""

import re
from collections.abc import Callable
from functools import cache

OID_PATTERN = r"^([0-9]+\.?)+$"
# The standard's address pattern backtracks exponentially. Its replacement matches the same strings.
_LINEAR_EQUIVALENTS = {OID_PATTERN: r"^[0-9]+(?:\.[0-9]+)*\.?$"}
_TOKEN = r"(?s)\\.|\[(?:\\.|[^\]\\])*\]"
_WORD = "[0-9A-Za-z_]"
_PORTABLE_EQUIVALENTS = {
    r"\b": f"(?:(?<={_WORD})(?!{_WORD})|(?<!{_WORD})(?={_WORD}))",
    r"\B": f"(?:(?<={_WORD})(?={_WORD})|(?<!{_WORD})(?!{_WORD}))",
    "[^]": r"[\s\S]",
    "[]": r"[^\s\S]",
}


def to_portable_pattern(pattern: str) -> str:
    """Rewrite the constructs that the default engine interprets differently or rejects."""
    if not any(token in pattern for token in _PORTABLE_EQUIVALENTS):
        return pattern
    return re.sub(_TOKEN, lambda token: _PORTABLE_EQUIVALENTS.get(token[0], token[0]), pattern)


@cache
def ecma_search(pattern: str) -> Callable[[str], object]:
    """Compile a pattern to a search function. Raises `ValueError` if the pattern is invalid."""
    from regress import Regex, RegressError

    # Retry without the Unicode flag, which forbids redundant escapes such as \-.
    for flags in ("u", ""):
        try:
            return Regex(_LINEAR_EQUIVALENTS.get(pattern, pattern), flags).find
        except (RegressError, UnicodeError) as error:
            reason = str(error).lower()
    raise ValueError(f"the pattern {pattern} is no ECMA-262 regular expression: {reason}")
