"""Tells a piece of damaged JSON from a recorder's text, where either stands beside a message.

A recorder's text, such as a log's prefix, curl's status or a shell prompt, is harmless. A piece of
JSON shows that the message closed too early, or was written over a longer one.
"""

import re

from ...core.lazy import lazy_pattern

PRETTY_ROW = lazy_pattern(rb'\s*+(?:[{}\[\]]++,?\s*+\Z|\Z)|\s++(?:["{/]|\S++\s*+:)|"\w++": ')
"""A line that a pretty-printer may have written."""
MAX_FRAGMENT_SIZE = 64 * 1024
_NUL_PADDING = rb"\0(?:\0|\s*+\Z|\s*+\{\s*+[\"\n])"
# The first name may have lost its start, or may follow the end of a value that has.
_STARTS_WITH_MEMBERS = lazy_pattern(
    rb'\s*+(?:<{7} |%b|(?:[^\s{"]*+"[,\]}\s]*+"?)?\w*+"\s*+:)' % _NUL_PADDING
)
_STRING = lazy_pattern(rb'"(?:[^"\\]++|\\.)*+"')


def starts_with_fragment(data: bytes) -> bool:
    """Whether input begins inside JSON, with NUL padding, or with Git's conflict marker."""
    return _STARTS_WITH_MEMBERS.match(data) is not None


def is_fragment(data: bytes | bytearray, start: int = 0) -> bool:
    """Whether the text that follows a JSON document is a piece of JSON too."""
    text = bytes(data[start : start + MAX_FRAGMENT_SIZE]).lstrip()
    if text.startswith((b",", b":", b"}", b"]")) or starts_with_fragment(text):
        return True
    depth = 0
    for index, row in enumerate(text.split(b"\n")):
        if index and (row.startswith(b"{") or not (PRETTY_ROW.match(row) or row[:1].isspace())):
            break
        outside = row if row.count(b'"') % 2 or not index else _STRING.sub(b"", row)
        for brace in re.findall(rb"[{}]", outside):
            depth += 1 if brace == b"{" else -1
            if depth < 0:
                return not _has_whole_object(row)
    return False


def _has_whole_object(row: bytes) -> bool:
    """Whether a line's braces pair up once those inside strings are left aside."""
    outside = _STRING.sub(b"", row)
    return row.count(b'"') % 2 == 0 and outside.count(b"{") == outside.count(b"}") > 0
