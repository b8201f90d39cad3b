"""The text report's section for each cause, and a large run's table of groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.model import Severity
from ...core.sentences import Public, counted, say, visible
from ..groups import FindingGroup, Overview, short_pointer
from ..output import Output
from ..terminal import COLOURS, FRAME, draw, draw_pair, draw_wrapped

if TYPE_CHECKING:
    from ...core.results import Finding

_MOST_ROWS = 20


def draw_cause(output: Output, group: FindingGroup, overview: Overview) -> None:
    """Writes a cause with its count, its first locations, its remedy and its settings."""
    render = output.render
    total = counted("{count} finding", "{count} findings", group.number)
    if group.files > 1:
        total = say("{findings} in {files} files", findings=total, files=Public(group.files))
    _draw_title(output, group, f"{group.title(render)} ({render(total)})")
    for place in group.places if group.number > 1 else ():
        draw_pair(output, [("  --> ", FRAME), (place.label, "")], short_pointer(place.pointer), 6)
    _draw_remarks(
        output, {render(say("help")): group.remedy(render)} | overview.settings(group, render)
    )


def draw_leading_cause(
    output: Output, group: FindingGroup, source: str, folded: list[Finding]
) -> None:
    """Writes the cause of one message in place of the findings that follow from it."""
    render = output.render
    first = min(folded, key=lambda finding: finding.severity is not Severity.ERROR)
    span = first.related.span if first.related else first.span
    _draw_title(output, group, group.title(render))
    draw(output, ("  --> ", FRAME), (f"{visible(source)}:{span.line}:{span.column}", ""))
    effect = first.message
    if others := len(folded) - 1:
        effect = render(
            counted(
                "{message}, and {count} more finding follows from this cause; -v shows it",
                "{message}, and {count} more findings follow from this cause; -v shows them",
                others,
                message=Public(effect),
            )
        )
    remarks = {
        render(say("party")): visible(first.party or ""),
        render(say("help")): first.hint or group.remedy(render),
        f"{render.translate(first.severity)}[{first.rule}]": effect,
    }
    _draw_remarks(output, {word: text for word, text in remarks.items() if text})


def _draw_title(output: Output, group: FindingGroup, title: str) -> None:
    label = f"{output.render(say('cause'))}[{group.cause}]"
    draw_wrapped(output, [(label, COLOURS[group.severity]), (": ", "bold")], title, "bold", 4)


def _draw_remarks(output: Output, remarks: dict[str, str]) -> None:
    for word, text in remarks.items():
        prefix = [("   = ", FRAME), (f"{word}: ", "bold")]
        draw_wrapped(output, prefix, text, indent=7)
    draw(output)


def draw_overview(output: Output, groups: list[FindingGroup]) -> None:
    """Writes the table of the largest groups. A title that is too long gets its own lines."""
    render, shown = output.render, groups[:_MOST_ROWS]
    header = render(say("COUNT")), render(say("CAUSE, OR RULE AND MEMBER")), render(say("FIRST AT"))
    rows = [(render.number(g.number), g.title(render), g.places[0].label) for g in shown]
    count_width, longest_title, location_width = (
        max(map(len, column)) for column in zip(header, *rows, strict=True)
    )
    title_width = min(longest_title, output.width - count_width - location_width - 4)
    has_columns = title_width >= len(header[1])
    styles = ["dim", *(COLOURS[group.severity] for group in shown)]
    for (count, title, location), style in zip((header, *rows), styles, strict=True):
        prefix, text_style = (f"{count:>{count_width}}  ", style), "dim" if style == "dim" else ""
        if has_columns and len(title) <= title_width:
            draw(output, prefix, (f"{title:{title_width}}  ", text_style), (location, "dim"))
        else:
            draw_wrapped(output, [prefix], title, text_style)
            indent = count_width + 4 + (title_width if has_columns else 0)
            draw(output, (" " * indent + location, "dim"))
    if rest := sum(group.number for group in groups[_MOST_ROWS:]):
        draw(
            output,
            (f"{render.number(rest):>{count_width}}  {render(say('of other kinds'))}", "dim"),
        )
    draw(output)
