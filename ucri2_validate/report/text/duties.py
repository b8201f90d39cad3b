"""The statement of duties: its sentences, which the HTML page shares, and its text layout."""

from collections.abc import Iterator

from ...core.model import DutyCount, Party, Statement
from ...core.sentences import Public, Sentence, counted, say, visible
from ...rules.duties import DUTIES, ROLES, STATES
from ..output import Output
from ..terminal import draw, draw_wrapped

_STYLES = {"met": "green", "broken": "bold red", "not shown": "dim"}
SCOPE = say("This is what one recording shows. It says nothing about other traffic.")
NO_PARTY = say("The recording names no party: it has neither envelopes nor a router's URL.")


def evidence(count: DutyCount) -> Sentence:
    """The counts behind a duty's state, or else the traffic that would exercise the duty."""
    duty = DUTIES[count.id]
    if not count.first:
        return say(duty.how_to_record)
    total = counted(*duty.occasions, count.met + count.broken)
    location = Public(f"{count.first.source}:{count.first.span.line}")
    if not count.broken:
        return say("{occasions}, first at {place}", occasions=total, place=location)
    return say(
        "{broken} of {occasions}, first at {place}",
        broken=Public(count.broken),
        occasions=total,
        place=location,
    )


def remarks(party: Party) -> Iterator[Sentence]:
    """Sentences on what a party sent, and on the registered apps that it never used."""
    if party.sent:
        counts = (
            say("{schema} {number}", schema=Public(schema), number=Public(number))
            for schema, number in party.sent.items()
        )
        yield say("sent: {counts}", counts=tuple(counts))
    if party.unused_apps:
        yield say(
            "never sent, although its registry entry lists the app: {apps}",
            apps=tuple(map(Public, party.unused_apps)),
        )


def draw_statement(output: Output, statement: Statement) -> None:
    """Writes each party with the state of each of its duties."""
    render = output.render
    states = {state: render.translate(word) for state, word in STATES.items()}
    state_width, duty_width = max(map(len, states.values())), max(map(len, DUTIES))
    draw(output, (render(say("Duties")), "bold"))
    draw_wrapped(output, [], render(SCOPE if statement.parties else NO_PARTY), "dim")
    for party in statement.parties:
        title = "  ".join(map(visible, filter(None, (party.id, party.name))))
        draw(output)
        draw(output, (title, "bold"), (f" ({render.translate(ROLES[party.role])})", ""))
        for count in party.duties:
            style = _STYLES[count.state]
            prefix = [
                (f"  {states[count.state]:{state_width}}  ", style),
                (f"{count.id:{duty_width}}  ", ""),
            ]
            draw_wrapped(output, prefix, render(evidence(count)), "" if count.first else "dim")
        for remark in remarks(party):
            draw_wrapped(output, [("  ", "")], render(remark), indent=4)
    draw(output)
