"""The end of the text report: each cause once, and the table of a large run."""

from ...core.sentences import Public, counted, say
from ...rules.hints.causes import CAUSES
from ..groups import FindingGroup, Overview, short_pointer
from ..output import Output
from ..terminal import COLOURS, FRAME, draw, draw_pair, draw_wrapped

_MOST_ROWS = 20


def draw_cause(output: Output, group: FindingGroup, overview: Overview) -> None:
    cause, render = CAUSES[str(group.cause)], output.render
    often = counted("{count} finding", "{count} findings", group.number)
    if group.files > 1:
        often = say("{findings} in {files} files", findings=often, files=Public(group.files))
    label = [(f"{render(say('cause'))}[{cause.id}]", COLOURS[group.severity]), (": ", "bold")]
    draw_wrapped(output, label, f"{group.title(render)} ({render(often)})", "bold", 4)
    for place in group.places if group.number > 1 else ():
        draw_pair(output, [("  --> ", FRAME), (place.label, "")], short_pointer(place.pointer), 6)
    remedy = {render(say("help")): render.translate(cause.remedy)}
    for word, text in (remedy | overview.settings(group, render)).items():
        lead = [("   = ", FRAME), (f"{word}: ", "bold")]
        draw_wrapped(output, lead, text, indent=7)
    draw(output)


def draw_overview(output: Output, groups: list[FindingGroup]) -> None:
    render, shown = output.render, groups[:_MOST_ROWS]
    head = render(say("COUNT")), render(say("CAUSE, OR RULE AND MEMBER")), render(say("FIRST AT"))
    rows = [(render.number(g.number), g.title(render), g.places[0].label) for g in shown]
    counts, titles, places = (max(map(len, column)) for column in zip(head, *rows, strict=True))
    room = min(titles, output.width - counts - places - 4)
    has_columns = room >= len(head[1])
    styles = ["dim", *(COLOURS[group.severity] for group in shown)]
    for (count, title, place), style in zip((head, *rows), styles, strict=True):
        lead, text_style = (f"{count:>{counts}}  ", style), "dim" if style == "dim" else ""
        if has_columns and len(title) <= room:
            draw(output, lead, (f"{title:{room}}  ", text_style), (place, "dim"))
        else:
            draw_wrapped(output, [lead], title, text_style)
            indent = counts + 4 + (room if has_columns else 0)
            draw(output, (" " * indent + place, "dim"))
    if rest := sum(group.number for group in groups[_MOST_ROWS:]):
        draw(output, (f"{render.number(rest):>{counts}}  {render(say('of other kinds'))}", "dim"))
    draw(output)
