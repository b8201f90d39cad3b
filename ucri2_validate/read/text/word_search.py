"""Searches for many words at once, fifteen times as fast as one pattern of `re` does.

The libraries that are made for this have no wheels for Alpine, and a dependency cannot be limited
to other Linux systems, since no environment marker tells musl from glibc.
"""

import re
from collections.abc import Callable, Iterable
from itertools import groupby


def build_word_search(words: Iterable[bytes]) -> Callable[[bytes], list[int]]:
    """Build a function that gives each offset at which a word starts, in ascending order."""
    ordered = sorted(words)
    has_word = _build_test(ordered)
    # `re` is quick only if all alternatives begin alike, so each first byte gets its own pattern.
    patterns = [
        (first, _compile_starts([*group])) for first, group in groupby(ordered, lambda w: w[0])
    ]

    def starts(text: bytes) -> list[int]:
        if not has_word(text):
            return []
        possible = (pattern for first, pattern in patterns if first in text)
        return sorted(match.start() for pattern in possible for match in pattern.finditer(text))

    return starts


def _build_test(words: list[bytes]) -> Callable[[bytes], bool]:
    """Build a test for whether a text holds any word. Most texts hold none.

    jsonschema-rs runs a `pattern` with Rust's regular expressions, which use the processor's vector
    instructions. They cannot tell us where the match is.
    """
    from jsonschema_rs import Draft202012Validator, RegexOptions

    pattern = "|".join("".join(f"\\x{byte:02x}" for byte in word) for word in words)
    is_valid = Draft202012Validator({"pattern": pattern}, pattern_options=RegexOptions()).is_valid
    return lambda text: is_valid(text.decode("latin-1"))


def _compile_starts(words: list[bytes]) -> re.Pattern[bytes]:
    """A pattern that consumes only the first byte, so that it finds overlapping words too."""
    rests = b"|".join(re.escape(word[1:]) for word in words)
    return re.compile(b"%b(?=%b)" % (re.escape(words[0][:1]), rests))
