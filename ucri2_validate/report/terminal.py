"""Lines made of styled pieces. rich is imported only when there is colour to draw."""

import textwrap
from collections.abc import Iterator
from functools import cache

from ..core.model import Excerpt, Severity
from ..core.sentences import visible
from .output import Output, defuse

StyledText = tuple[str, str]
"""Text and its style."""
COLOURS = {Severity.ERROR: "bold red", Severity.WARNING: "bold yellow", Severity.NOTE: "bold cyan"}
FRAME = "bold blue"
_CUT = "..."


@cache
def _style_codes(style: str) -> tuple[str, str]:
    from rich.color import ColorSystem
    from rich.style import Style

    start, _, end = Style.parse(style).render("|", color_system=ColorSystem.STANDARD).partition("|")
    return start, end


def draw(output: Output, *pieces: StyledText) -> None:
    """Text is never parsed as markup, so a message cannot style itself."""
    plain = "".join([text for text, _ in pieces]).rstrip()
    if not output.colour or defuse(plain) != plain:
        output.line(plain)
        return
    styled = [text.join(_style_codes(style)) if style and text else text for text, style in pieces]
    output.write("".join(styled).rstrip() + "\n")


def draw_wrapped(
    output: Output, lead: list[StyledText], text: str, style: str = "", indent: int = 0
) -> None:
    """The text after its lead, continued below it (or at `indent`) if it is too long."""
    taken = sum(len(piece) for piece, _ in lead)
    lines = [text]
    if taken + len(text) > output.width:
        lines = textwrap.wrap(
            text,
            output.width,
            initial_indent=" " * taken,
            subsequent_indent=" " * (indent or taken),
            break_on_hyphens=False,
            break_long_words=False,
        )
    draw(output, *lead, (lines[0].lstrip(" "), style))
    for line in lines[1:]:
        draw(output, (line, style))


def draw_list(output: Output, lead: list[StyledText], items: list[str], style: str = "") -> None:
    """Items with commas between them. A line breaks only between two items."""
    indent, lines = sum(len(piece) for piece, _ in lead), items[:1]
    for item in items[1:]:
        lines[-1] += ","
        if indent + len(lines[-1]) + len(item) + 2 <= output.width:
            lines[-1] += f" {item}"
        else:
            lines.append(item)
    for line in lines:
        draw(output, *lead, (line, style))
        lead = [(" " * indent, "")]


def draw_pair(output: Output, first: list[StyledText], second: str, indent: int = 2) -> None:
    """On one line if both fit. Paths are never broken, so that they can be clicked."""
    if not second or sum(len(text) for text, _ in first) + 2 + len(second) <= output.width:
        draw(output, *first, (f"  {second}", "dim"))
    else:
        draw(output, *first)
        draw(output, (" " * indent + second, "dim"))


def cells(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def window(excerpt: Excerpt, room: int, encoding: str) -> tuple[str, int, int]:
    """As much of the line as fits, with the column and width of the carets."""
    text, start, end, cut_before, cut_after = excerpt

    def spelt(part: str) -> Iterator[str]:
        for character in part:
            shown = "  " if character == "\t" else visible(character)
            yield shown.encode(encoding, "backslashreplace").decode(encoding)

    before = [*spelt(text[max(start - room, 0) : start])]
    rest = [*spelt(text[start : start + room])]
    marked = sum(map(cells, rest[: end - start]))
    wanted = sum(map(cells, rest))
    if cut_after:
        wanted += len(_CUT)
    keep = max(room - wanted, min(room // 3, max(room - marked - 6, 12)))
    left = _fit(before[::-1], keep, cut=cut_before or start > room)[::-1]
    offset = sum(map(cells, left))
    right = "".join(_fit(rest, room - offset, cut=cut_after or len(text) > start + room))
    return "".join(left) + right, offset, max(min(marked, cells(right)), 1)


def _fit(characters: list[str], room: int, *, cut: bool) -> list[str]:
    width = sum(map(cells, characters))
    if width <= room and not cut:
        return characters
    while characters and width > room - len(_CUT):
        width -= cells(characters.pop())
    return [*characters, _CUT]
