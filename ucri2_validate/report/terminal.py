"""Writes styled and wrapped lines. rich is imported only for colour and for non-ASCII text."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

from ..core.model import Severity
from ..core.sentences import visible
from .output import Output, defuse

if TYPE_CHECKING:
    from ..core.results import Excerpt

StyledText = tuple[str, str]
"""A text and its style, in the notation of rich."""
COLOURS = {Severity.ERROR: "bold red", Severity.WARNING: "bold yellow", Severity.NOTE: "bold cyan"}
FRAME = "bold blue"
_ELLIPSIS = "..."


def draw(output: Output, *pieces: StyledText) -> None:
    """Writes one line. The text is never parsed as markup, so a message cannot inject styles."""
    plain = "".join([text for text, _ in pieces]).rstrip()
    if not output.colour or defuse(plain) != plain:
        output.line(plain)
        return
    styled = [text.join(_style_codes(style)) if style and text else text for text, style in pieces]
    output.write("".join(styled).rstrip() + "\n")


def draw_wrapped(
    output: Output, prefix: list[StyledText], text: str, style: str = "", indent: int = 0
) -> None:
    """Writes `prefix` and then `text`, wrapped to the output's width.

    Continuation lines start at `indent`, or else at the column where the text starts.
    """
    prefix_width = sum(len(piece) for piece, _ in prefix)
    lines = [text]
    if prefix_width + len(text) > output.width:
        import textwrap

        lines = textwrap.wrap(
            text,
            output.width,
            initial_indent=" " * prefix_width,
            subsequent_indent=" " * (indent or prefix_width),
            break_on_hyphens=False,
            break_long_words=False,
        )
    draw(output, *prefix, (lines[0].lstrip(" "), style))
    for line in lines[1:]:
        draw(output, (line, style))


def draw_list(output: Output, prefix: list[StyledText], items: list[str], style: str = "") -> None:
    """Writes a comma-separated list after `prefix`. Lines break only between items."""
    indent, lines = sum(len(piece) for piece, _ in prefix), items[:1]
    for item in items[1:]:
        lines[-1] += ","
        if indent + len(lines[-1]) + len(item) + 2 <= output.width:
            lines[-1] += f" {item}"
        else:
            lines.append(item)
    for line in lines:
        draw(output, *prefix, (line, style))
        prefix = [(" " * indent, "")]


def draw_pair(output: Output, first: list[StyledText], second: str, indent: int = 2) -> None:
    """Writes two texts on one line if both fit, and otherwise on two.

    Neither text is wrapped, so that a path stays clickable.
    """
    if not second or sum(len(text) for text, _ in first) + 2 + len(second) <= output.width:
        draw(output, *first, (f"  {second}", "dim"))
    else:
        draw(output, *first)
        draw(output, (" " * indent + second, "dim"))


def display_width(text: str) -> int:
    """The number of terminal columns that the text occupies."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def crop_excerpt(excerpt: Excerpt, width: int, encoding: str) -> tuple[str, int, int]:
    """Crops an excerpt to `width` columns. Returns it with the carets' offset and length."""
    text, start, end, cut_before, cut_after = excerpt

    def printable(part: str) -> Iterator[str]:
        for character in part:
            shown = "  " if character == "\t" else visible(character)
            yield shown.encode(encoding, "backslashreplace").decode(encoding)

    before = [*printable(text[max(start - width, 0) : start])]
    rest = [*printable(text[start : start + width])]
    marked_width = sum(map(display_width, rest[: end - start]))
    rest_width = sum(map(display_width, rest))
    if cut_after:
        rest_width += len(_ELLIPSIS)
    left_width = max(width - rest_width, min(width // 3, max(width - marked_width - 6, 12)))
    left = _fit(before[::-1], left_width, cut=cut_before or start > width)[::-1]
    offset = sum(map(display_width, left))
    right = "".join(_fit(rest, width - offset, cut=cut_after or len(text) > start + width))
    return "".join(left) + right, offset, max(min(marked_width, display_width(right)), 1)


@cache
def _style_codes(style: str) -> tuple[str, str]:
    """The escape sequences that switch a style on and off."""
    from rich.color import ColorSystem
    from rich.style import Style

    start, _, end = Style.parse(style).render("|", color_system=ColorSystem.STANDARD).partition("|")
    return start, end


def _fit(characters: list[str], max_width: int, *, cut: bool) -> list[str]:
    """Truncates the characters to `max_width`. "..." marks a cut, made here or earlier."""
    width = sum(map(display_width, characters))
    if width <= max_width and not cut:
        return characters
    while characters and width > max_width - len(_ELLIPSIS):
        width -= display_width(characters.pop())
    return [*characters, _ELLIPSIS]
