"""The record of a conformance test, laid out for a terminal."""

from collections.abc import Iterator, Sequence

from ...core.sentences import Sentence, counted, say, shortened, visible
from ...core.statement import Party
from ...rules.duty_pages import DUTIES, ROLES, STATES
from ...version import __version__
from .. import record as wording
from ..output import Output
from ..record import BrokenDuty, Record
from ..terminal import display_width, draw, draw_list, draw_wrapped

_HEADLINE_STYLES = {"failed": "bold red", "incomplete": "bold yellow", "passed": "bold green"}
_STYLES = {"met": "green", "broken": "bold red", "not shown": "dim", "does not apply": "dim"}
_DUTY_WIDTH = max(map(len, DUTIES))
_MAX_NAME_LENGTH = 24
_MOST_PARTIES, _MOST_FILES, _MOST_OCCASIONS = 12, 6, 2
"""How many are shown without -v."""


def draw_record(output: Output, record: Record, flags: list[str], *, shows_all: bool) -> None:
    """Writes the verdict, the table, the broken duties and the identity of the test."""
    render = output.render
    draw_headline(output, record)
    draw_wrapped(output, [], " ".join(map(render, record.lead())))
    listed = {party.id for party in record.parties[: None if shows_all else _MOST_PARTIES]}
    for parties in _fitting(output, [p for p in record.statement.parties if p.id in listed]):
        _draw_table(output, parties)
    if more := len(record.parties) - len(listed):
        draw(
            output,
            (render(counted("and {count} more party", "and {count} more parties", more)), ""),
        )
    for broken in record.broken:
        _draw_broken(output, record, broken, shows_all=shows_all)
    _draw_identity(output, record, flags, None if shows_all else _MOST_FILES)
    if advice := list(record.to_show_the_rest()):
        _draw_title(output, say("To show the rest:"))
        for duty, sentence in advice:
            draw_wrapped(output, [(f"  {duty.id:{_DUTY_WIDTH}}  ", "")], render(sentence), "dim")
    if shows_all:
        _draw_details(output, record)
    draw(output)
    closing = [wording.requirements_checked(), wording.SCOPE]
    closing += [] if shows_all else [say("-v lists the others, and the evidence for each duty.")]
    draw_wrapped(output, [], " ".join(map(render, closing)), "dim")
    draw(output)


def draw_headline(output: Output, record: Record) -> None:
    draw(output, (output.render(record.headline()), _HEADLINE_STYLES[record.outcome]))


def _draw_title(output: Output, title: Sentence) -> None:
    draw(output)
    draw(output, (output.render(title), "bold"))


def _heading(output: Output, party: Party) -> tuple[str, str]:
    """A column's two heading lines: the party's name or else its role, and its id."""
    name = party.name or output.render.translate(ROLES[party.role])
    return visible(shortened(name, _MAX_NAME_LENGTH)), visible(party.id)


def _column_width(output: Output, party: Party) -> int:
    states = (output.render.translate(STATES[wording.state_of(count)]) for count in party.duties)
    return 2 + max(map(display_width, (*_heading(output, party), *states)))


def _fitting(output: Output, parties: list[Party]) -> Iterator[list[Party]]:
    """Splits the parties into groups whose columns fit the terminal's width."""
    group: list[Party] = []
    for party in parties:
        width = _DUTY_WIDTH + sum(_column_width(output, each) for each in (*group, party))
        if group and width > output.width:
            yield group
            group = []
        group.append(party)
    yield from [group] if group else []


def _draw_table(output: Output, parties: Sequence[Party]) -> None:
    widths = [_column_width(output, party) for party in parties]

    def draw_row(label: str, cells: Sequence[tuple[str, str]]) -> None:
        padded = (
            (f"  {text}" + " " * (width - 2 - display_width(text)), style)
            for (text, style), width in zip(cells, widths, strict=True)
        )
        draw(output, (f"{label:{_DUTY_WIDTH}}", ""), *padded)

    draw(output)
    for line in zip(*(_heading(output, party) for party in parties), strict=True):
        draw_row("", [(text, "bold") for text in line])
    translate = output.render.translate
    for duty, states in wording.rows(parties):
        draw_row(duty.id, [(translate(STATES[s]), _STYLES[s]) if s else ("", "") for s in states])


def _name(party: Party) -> str:
    return visible(f"{shortened(party.name, 200)} ({party.id})" if party.name else party.id)


def _draw_broken(output: Output, record: Record, broken: BrokenDuty, *, shows_all: bool) -> None:
    render, (party, duty, counts) = output.render, broken
    draw(output)
    title = f"{_name(party)}: {duty.id}, {render(record.evidence(counts))}"
    draw_wrapped(output, [(f"{render.translate(STATES['broken'])}  ", "bold red")], title, "bold")
    required = say("Required: {duty} ({basis}).", duty=say(duty.met_by), basis=duty.basis)
    draw_wrapped(output, [("  ", "")], render(required))
    for rule, summary, occasions in wording.occasions_by_rule(counts):
        draw_wrapped(output, [("  ", "")], f"{render(summary)} ({rule}):")
        for index, occasion in enumerate(occasions[: None if shows_all else _MOST_OCCASIONS]):
            *phrases, place = map(render, record.occasion(occasion))
            # The vendor searches by the id, so further places are left to -v.
            has_place = shows_all or not index or not occasion.message_id
            draw_list(output, [("  - ", "")], [*phrases, place] if has_place else phrases)


def _draw_identity(
    output: Output, record: Record, flags: list[str], most_files: int | None
) -> None:
    render, files = output.render, list(record.files())
    lines = [(render(label), render(value)) for label, value in record.identity()]
    for label, file in files[:most_files]:
        lines += [(render(label), visible(file.source)), ("", f"SHA-256 {file.sha256}")]
    if more := len(files[most_files or len(files) :]):
        lines.append(("", render(counted("and {count} more file", "and {count} more files", more))))
    options = " ".join(map(record.flag, flags))
    lines.append((render(say("Tool")), visible(f"ucri2-validate {__version__} {options}")))
    draw(output)
    for label_text, value in lines:
        draw_wrapped(output, [(f"{label_text}: " if label_text else "  ", "bold")], value, indent=2)


def _draw_details(output: Output, record: Record) -> None:
    render = output.render
    for party in record.statement.parties:
        draw(output)
        draw(output, (_name(party), "bold"))
        for count in party.duties:
            if count.first:
                prefix = [(f"  {count.id:{_DUTY_WIDTH}}  ", _STYLES[count.state])]
                state = render.translate(STATES[count.state])
                draw_wrapped(output, prefix, f"{state}: {render(record.evidence(count))}")
        for remark in wording.remarks(party):
            draw_wrapped(output, [("  ", "")], render(remark), indent=4)
    _draw_title(output, say("Requirements that are not checked, or only in part:"))
    for requirement in wording.requirements_not_checked():
        texts = (render.translate(text) for text in (requirement.text, requirement.gap) if text)
        draw_wrapped(output, [("  - ", "")], f"{' '.join(texts)} ({requirement.chapter})")
