"""Repairs as a unified diff."""

from collections.abc import Iterator
from difflib import Match, SequenceMatcher
from itertools import groupby
from operator import eq

from ..core.credentials import scrub
from ..core.model import Repaired
from ..core.wording import REDACTED, visible
from ..read.decoding import decode, encoding_of
from .output import Output
from .terminal import draw

_CONTEXT = 3
_STYLES = {"-": "red", "+": "green", "@": "cyan"}


def _lines(content: bytes) -> list[str]:
    encoding, _ = encoding_of(content)
    text = decode(content)[0] if encoding == "utf-8" else content.decode(encoding)
    return text.split("\n")


def _shown(line: str) -> str:
    """Tabs, the line's own end and a byte-order mark stay, so that `patch` takes the diff."""
    mark = "\ufeff" if line.startswith("\ufeff") else ""
    ending = "\r" if line.endswith("\r") else ""
    parts = scrub(line.removeprefix("\ufeff").removesuffix("\r")).split("\t")
    return mark + "\t".join(map(visible, parts)) + ending


class _Matcher(SequenceMatcher[str]):
    def __init__(self, old: list[str], new: list[str]) -> None:
        super().__init__(None, old, new)
        self._old, self._new = old, new

    def get_matching_blocks(self) -> list[Match]:
        """Where no line came or went, lines are compared in pairs, which takes linear time."""
        if len(self._old) != len(self._new):
            return super().get_matching_blocks()
        blocks, start = [], 0
        for is_same, run in groupby(map(eq, self._old, self._new)):
            size = len(list(run))
            blocks += [Match(start, start, size)] if is_same else []
            start += size
        return [*blocks, Match(start, start, 0)]


def _diff(repaired: Repaired, *, redact: bool) -> Iterator[str]:
    old, new = _lines(repaired.before), _lines(repaired.after)
    is_unended = old[-1] != ""
    if not is_unended:
        old, new = old[:-1], new[:-1]
    yield from (f"{sign * 3} {visible(repaired.source)}" for sign in "-+")
    for hunk in _Matcher(old, new).get_grouped_opcodes(0 if redact else _CONTEXT):
        (_, start, _, new_start, _), (_, _, end, _, new_end) = hunk[0], hunk[-1]
        yield f"@@ -{start + 1},{end - start} +{new_start + 1},{new_end - new_start} @@"
        for tag, start, end, new_start, new_end in hunk:
            sides = [("-", old, start, end), ("+", new, new_start, new_end)]
            for sign, lines, first, last in [(" ", old, start, end)] if tag == "equal" else sides:
                for index in range(first, last):
                    yield sign + (REDACTED if redact else _shown(lines[index]))
                    if is_unended and index == len(lines) - 1:
                        yield "\\ No newline at end of file"


def draw_diff(output: Output, repaired: Repaired, *, redact: bool) -> None:
    if not repaired.repairs:
        return
    for line in _diff(repaired, redact=redact):
        if output.colour:
            draw(output, (line, _STYLES.get(line[0], "")))
        else:
            output.line(line)
