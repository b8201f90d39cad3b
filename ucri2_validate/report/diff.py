"""Shows repairs as a unified diff that `patch -p0` and `git apply -p0` accept.

A patch must quote the file byte for byte, but no output may hold a credential, a CI runner's
command or a terminal escape. Lines with any of these are left out of the context. If such a line is
itself repaired, it is masked, and the patch is made to fail rather than to write the mask.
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
# Git assumes that a hunk without trailing context belongs at the end of the file. This empty
# context line matches anywhere for git, and patch ignores it as fuzz.
_EMPTY_CONTEXT = b"\n" + _NO_NEWLINE


class _Change(NamedTuple):
    """The indexes of some old lines, and of the new lines that replace them."""

    old: range
    new: range


def draw_diff(output: Output, repaired: Repaired, *, redact: bool) -> bool:
    """Writes one file's diff. Returns False if it looks like a patch, but cannot be applied."""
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
    """The file's name in the patch, relative to the working folder if the file is inside.

    Neither git nor patch accepts a symlink, ``./`` or an absolute path.
    """
    if source == STDIN:
        return source
    folder = os.path.join(os.path.realpath(os.curdir), "")
    path = os.path.realpath(source)
    return (path.removeprefix(folder) if path.startswith(folder) else source).replace(os.sep, "/")


def _quoted(name: str) -> bytes:
    """A file name for a diff header: ended by a tab if it has spaces, C-quoted if unusual."""
    raw = os.fsencode(name)
    if name.isprintable() and not re.search(r'["\\]|##|^ | $', name):
        return raw + b"\t" if " " in name else raw
    return b'"%b"' % re.sub(rb"[^\w ./-]", lambda match: b"\\%03o" % ord(match[0]), raw)


class _Diff:
    """The diff of one file. After `hunks` has run, `is_exact` says whether it can be applied."""

    def __init__(self, repaired: Repaired, *, redact: bool) -> None:
        self._old, self._new = _lines(repaired.before), _lines(repaired.after)
        self._redact = redact
        self.is_exact = encoding_of(repaired.before)[0] == "utf-8"

    def hunks(self) -> Iterator[bytes]:
        changes: list[_Change] = []
        shown_up_to = 0
        for change in _changes(self._old, self._new):
            gap = range(changes[-1].old.stop, change.old.start) if changes else range(0)
            if len(gap) > 2 * _CONTEXT or self._context_length(gap) < len(gap):
                yield from self._hunk(changes, shown_up_to)
                changes, shown_up_to = [], gap.start
            changes.append(change)
        if changes:
            yield from self._hunk(changes, shown_up_to)

    def _context_length(self, indexes: range) -> int:
        """How many of these old lines may be shown as context, up to the first that may not."""
        lines = (b" " + self._old[index] for index in indexes)
        return 0 if self._redact else len(list(takewhile(_is_fit_for_context, lines)))

    def _hunk(self, changes: list[_Change], earliest: int) -> Iterator[bytes]:
        old, start, end = self._old, changes[0].old.start, changes[-1].old.stop
        before = self._context_length(range(start - 1, earliest - 1, -1)[:_CONTEXT])
        after = self._context_length(range(end, len(old))[:_CONTEXT])
        is_last = end + after == len(old)
        # If a hunk has less context after it than before, patch tries only the file's end.
        if not is_last:
            before = min(before, after)
        body, position = [], start - before
        for change in changes:
            body += [b" " + line for line in old[position : change.old.start]]
            body += self._changed(change)
            position = change.old.stop
        body += [b" " + line for line in old[end : end + after]]
        if not (after or is_last or self._redact):
            body.append(_EMPTY_CONTEXT)
        old_range = _hunk_range(start - before, sum(line[:1] != b"+" for line in body))
        new_range = _hunk_range(
            changes[0].new.start - before, sum(line[:1] != b"-" for line in body)
        )
        yield b"@@ -%b +%b @@\n" % (old_range, new_range)
        for line in body:
            yield from [line] if line.endswith(b"\n") else [line + b"\n", _NO_NEWLINE]

    def _changed(self, change: _Change) -> list[bytes]:
        removed = [b"-" + self._old[index] for index in change.old]
        added = [b"+" + self._new[index] for index in change.new]
        if self._redact:
            return [line[:1] + REDACTED.encode() + b"\n" for line in removed + added]
        if all(map(_is_harmless, removed + added)):
            return removed + added
        # The suffix "(masked)" makes sure that the removed lines match nothing in the file.
        self.is_exact = False
        masked = (_masked(line).rstrip("\r\n") for line in (removed or [b"-"]) + added)
        return [f"{defuse(text)} (masked)\n".encode() for text in masked]


def _hunk_range(start: int, length: int) -> bytes:
    """One side's ``start,length`` in a hunk header."""
    return b"%d,%d" % (start + 1 if length else start, length)


def _lines(content: bytes) -> list[bytes]:
    """The lines with their line ends. UTF-16 becomes UTF-8, since git and patch cannot read it."""
    encoding, _ = encoding_of(content)
    if encoding != "utf-8":
        content = content.decode(encoding).encode()
    return re.findall(rb"[^\n]*\n|[^\n]+", content)


def _is_harmless(line: bytes) -> bool:
    """Whether a line holds no terminal escape, CI runner's command or credential."""
    text = decode(line)[0].replace("\r", "\n")  # A CI runner also ends a line at CR.
    return not _CONTROLS.search(text) and defuse(text) == text == scrub(text)


def _is_fit_for_context(line: bytes) -> bool:
    """Context is optional, so it also excludes lines with bidirectional control characters."""
    return _is_harmless(line) and not re.search(rb"\xe2\x80[\xaa-\xae]|\xe2\x81[\xa6-\xa9]", line)


def _masked(line: bytes) -> str:
    text = scrub(decode(line.rstrip(b"\r\n"))[0])
    return "\t".join(map(visible, (text[:1] + text[1:].removeprefix("\ufeff")).split("\t")))


def _changes(old: list[bytes], new: list[bytes]) -> Iterator[_Change]:
    """The changed ranges, in linear time. difflib takes minutes on many similar messages."""
    old_index = new_index = 0
    while old_index < len(old) or new_index < len(new):
        if old[old_index : old_index + 1] == new[new_index : new_index + 1]:
            old_index, new_index = old_index + 1, new_index + 1
            continue
        # The number of lines is unchanged, so lines are compared in pairs.
        if len(old) == len(new):
            same = (index for index in range(old_index, len(old)) if old[index] == new[index])
            old_end = new_end = next(same, len(old))
        else:
            old_end, new_end = _next_common_line(old, old_index, new, new_index)
        yield _Change(range(old_index, old_end), range(new_index, new_end))
        old_index, new_index = old_end, new_end


def _next_common_line(
    old: list[bytes], old_index: int, new: list[bytes], new_index: int
) -> tuple[int, int]:
    """The indexes of the nearest line that both sides have, or else their ends."""
    in_old: dict[bytes, int] = {}
    in_new: dict[bytes, int] = {}
    for left, right in zip(count(old_index), count(new_index)):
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
