"""Repairs as a unified diff. They never add or remove a line, so lines are compared in pairs."""

from collections.abc import Iterator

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


def _hunks(changed: list[int], length: int, context: int) -> Iterator[range]:
    start = end = -1
    for index in changed:
        if index - context > end >= 0:
            yield range(start, end)
            start = -1
        start = max(index - context, 0) if start < 0 else start
        end = min(index + context + 1, length)
    yield range(start, end)


def _diff(repaired: Repaired, *, redact: bool) -> Iterator[str]:
    old, new = _lines(repaired.before), _lines(repaired.after)
    length = len(old) - (old[-1] == "")
    changed = [index for index in range(length) if old[index] != new[index]]
    yield from (f"{sign * 3} {visible(repaired.source)}" for sign in "-+")
    for hunk in _hunks(changed, length, 0 if redact else _CONTEXT):
        yield f"@@ -{hunk.start + 1},{len(hunk)} +{hunk.start + 1},{len(hunk)} @@"
        for index in hunk:
            same = old[index] == new[index]
            for sign, lines in ((" ", old),) if same else (("-", old), ("+", new)):
                yield sign + (REDACTED if redact else _shown(lines[index]))
                if index == len(old) - 1:
                    yield "\\ No newline at end of file"


def draw_diff(output: Output, repaired: Repaired, *, redact: bool) -> None:
    if not repaired.repairs:
        return
    for line in _diff(repaired, redact=redact):
        if output.colour:
            draw(output, (line, _STYLES.get(line[0], "")))
        else:
            output.line(line)
