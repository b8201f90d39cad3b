"""Repairs as a unified diff, which `patch -p0` and `git apply -p0` take.

A patch must quote the file byte for byte, but no output may hold a credential, a CI runner's
command or a terminal's escape. Lines with any of these are left out of the context. If such a line
is itself repaired, it is masked, and the patch is made to fail rather than to write the mask.
"""

import os
import re
from collections.abc import Iterator
from itertools import count, takewhile
from typing import NamedTuple

from ..core.credentials import scrub
from ..core.model import Repaired
from ..core.sentences import REDACTED, visible
from ..read.files.sources import STDIN
from ..read.text.encodings import decode, encoding_of
from .output import Output, defuse
from .terminal import draw

_CONTEXT = 3
_STYLES = {"-": "red", "+": "green", "@": "cyan"}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1f\x90\x9b\x9d]")
_NO_NEWLINE = b"\\ No newline at end of file\n"
# Git expects a hunk without trailing context at the end of the file. This context line of no
# length satisfies git wherever it stands, and patch passes over it as fuzz.
_EMPTY_CONTEXT = b"\n" + _NO_NEWLINE


class _Change(NamedTuple):
    """The indexes of some old lines, and of the new lines that take their place."""

    old: range
    new: range


def draw_diff(output: Output, repaired: Repaired, *, redact: bool) -> bool:
    """Returns False if the diff looks like a patch, but cannot be applied."""
    diff = _Diff(repaired, redact=redact)
    name = _quoted(patched_name(repaired.source))
    lines = [b"--- %b\n" % name, b"+++ %b\n" % name, *diff.hunks()]
    if output.colour or output.stream.isatty():
        for line in lines:
            if line != _EMPTY_CONTEXT:
                text = _masked(line).rstrip("\r\n")
                draw(output, (text, _STYLES.get(text[0], "")))
        return True
    output.flush(b"".join(lines))
    return redact or diff.is_exact


def patched_name(source: str) -> str:
    """Neither program takes a link, ``./`` or an absolute path."""
    if source == STDIN:
        return source
    folder = os.path.join(os.path.realpath(os.curdir), "")
    path = os.path.realpath(source)
    return (path.removeprefix(folder) if path.startswith(folder) else source).replace(os.sep, "/")


def _quoted(name: str) -> bytes:
    """A tab ends a name that has spaces. Stranger names are quoted as in C."""
    raw = os.fsencode(name)
    if name.isprintable() and not re.search(r'["\\]|##|^ | $', name):
        return raw + b"\t" if " " in name else raw
    return b'"%b"' % re.sub(rb"[^\w ./-]", lambda match: b"\\%03o" % ord(match[0]), raw)


class _Diff:
    def __init__(self, repaired: Repaired, *, redact: bool) -> None:
        self._old, self._new = _lines(repaired.before), _lines(repaired.after)
        self._redact = redact
        self.is_exact = encoding_of(repaired.before)[0] == "utf-8"

    def hunks(self) -> Iterator[bytes]:
        group: list[_Change] = []
        shown_up_to = 0
        for change in _changes(self._old, self._new):
            gap = range(group[-1].old.stop, change.old.start) if group else range(0)
            if len(gap) > 2 * _CONTEXT or self._context(gap) < len(gap):
                yield from self._hunk(group, shown_up_to)
                group, shown_up_to = [], gap.start
            group.append(change)
        if group:
            yield from self._hunk(group, shown_up_to)

    def _context(self, indexes: range) -> int:
        """How many of these old lines may be shown, up to the first that may not."""
        lines = (b" " + self._old[index] for index in indexes)
        return 0 if self._redact else len(list(takewhile(_is_fit_for_context, lines)))

    def _hunk(self, group: list[_Change], earliest: int) -> Iterator[bytes]:
        old, start, end = self._old, group[0].old.start, group[-1].old.stop
        before = self._context(range(start - 1, earliest - 1, -1)[:_CONTEXT])
        after = self._context(range(end, len(old))[:_CONTEXT])
        is_last = end + after == len(old)
        if not is_last:  # With less context after than before, patch looks at the end only.
            before = min(before, after)
        body, position = [], start - before
        for change in group:
            body += [b" " + line for line in old[position : change.old.start]]
            body += self._changed(change)
            position = change.old.stop
        body += [b" " + line for line in old[end : end + after]]
        if not (after or is_last or self._redact):
            body.append(_EMPTY_CONTEXT)
        old_place = _place(start - before, sum(line[:1] != b"+" for line in body))
        new_place = _place(group[0].new.start - before, sum(line[:1] != b"-" for line in body))
        yield b"@@ -%b +%b @@\n" % (old_place, new_place)
        for line in body:
            yield from [line] if line.endswith(b"\n") else [line + b"\n", _NO_NEWLINE]

    def _changed(self, change: _Change) -> list[bytes]:
        removed = [b"-" + self._old[index] for index in change.old]
        added = [b"+" + self._new[index] for index in change.new]
        if self._redact:
            return [line[:1] + REDACTED.encode() + b"\n" for line in removed + added]
        if all(map(_is_harmless, removed + added)):
            return removed + added
        # The remark makes sure that the removed lines match nothing in the file.
        self.is_exact = False
        masked = (_masked(line).rstrip("\r\n") for line in (removed or [b"-"]) + added)
        return [f"{defuse(text)} (masked)\n".encode() for text in masked]


def _place(start: int, length: int) -> bytes:
    return b"%d,%d" % (start + 1 if length else start, length)


def _lines(content: bytes) -> list[bytes]:
    """Each line with its end. UTF-16 becomes UTF-8, since neither program reads it."""
    encoding, _ = encoding_of(content)
    if encoding != "utf-8":
        content = content.decode(encoding).encode()
    return re.findall(rb"[^\n]*\n|[^\n]+", content)


def _is_harmless(line: bytes) -> bool:
    text = decode(line)[0].replace("\r", "\n")  # A CI runner ends a line at either.
    return not _CONTROLS.search(text) and defuse(text) == text == scrub(text)


def _is_fit_for_context(line: bytes) -> bool:
    """Context can be done without, so it does not even change the direction of writing."""
    return _is_harmless(line) and not re.search(rb"\xe2\x80[\xaa-\xae]|\xe2\x81[\xa6-\xa9]", line)


def _masked(line: bytes) -> str:
    text = scrub(decode(line.rstrip(b"\r\n"))[0])
    return "\t".join(map(visible, (text[:1] + text[1:].removeprefix("\ufeff")).split("\t")))


def _changes(old: list[bytes], new: list[bytes]) -> Iterator[_Change]:
    """Takes linear time, where difflib takes minutes for a file of many similar messages."""
    here = there = 0
    while here < len(old) or there < len(new):
        if old[here : here + 1] == new[there : there + 1]:
            here, there = here + 1, there + 1
            continue
        if len(old) == len(new):  # No line came or went, so lines are compared in pairs.
            same = (index for index in range(here, len(old)) if old[index] == new[index])
            old_end = new_end = next(same, len(old))
        else:
            old_end, new_end = _next_common_line(old, here, new, there)
        yield _Change(range(here, old_end), range(there, new_end))
        here, there = old_end, new_end


def _next_common_line(old: list[bytes], here: int, new: list[bytes], there: int) -> tuple[int, int]:
    """The indexes of the nearest line that both sides have, or else their ends."""
    in_old: dict[bytes, int] = {}
    in_new: dict[bytes, int] = {}
    for left, right in zip(count(here), count(there)):
        if left >= len(old) and right >= len(new):
            break
        if right < len(new):
            in_new.setdefault(new[right], right)
        if left < len(old):
            in_old.setdefault(old[left], left)
            if old[left] in in_new:
                return left, in_new[old[left]]
        if right < len(new) and new[right] in in_old:
            return in_old[new[right]], right
    return len(old), len(new)
