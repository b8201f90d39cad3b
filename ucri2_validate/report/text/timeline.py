"""A conversation as a short table of its steps."""

from ...core.conversation import Conversation, Step
from ...core.sentences import N_, Public, Renderer, Sentence, counted, say, visible
from ...core.timestamps import SECONDS_PER_DAY, lenient_instant
from ..output import Output
from ..terminal import draw, draw_wrapped

GOOD_STATES = (N_("accepted"), N_("completed"), N_("answered"), N_("deployed"))
CONVERSATION_STATES = (  # Listed so that they are extracted for translation.
    *GOOD_STATES,
    *(N_("rejected"), N_("unanswered"), N_("undelivered"), N_("refused")),
    *(N_("conflicting"), N_("orphaned"), N_("unclear")),
)


def clock(step: Step) -> str:
    """The step's time of day in UTC, or dashes if it is unknown."""
    moment = lenient_instant(step.time)
    if moment is None:
        return "--:--:--"
    minutes, seconds = divmod(int(moment) % SECONDS_PER_DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def delivery(conversation: Conversation, index: int, render: Renderer) -> str:
    """Whether the step was refused, was delivered or failed, in words. Empty if unknown."""
    step = conversation.steps[index]
    if index in conversation.refused:
        is_recorded = index in conversation.turned_away
        return render(say("refused") if is_recorded else say("would be refused"))
    if step.delivery is None:
        return ""
    if step.delivery == 200:
        return render(say("delivered"))
    return render(say("failed ({code})", code=Public(step.delivery)))


def more_alike(number: int) -> Sentence:
    return counted(
        "{count} more conversation like this", "{count} more conversations like this", number
    )


def draw_timeline(
    output: Output, conversation: Conversation, most_rows: int, similar_count: int
) -> None:
    """Writes a conversation's heading and its first `most_rows` steps.

    `similar_count` is the number of other conversations that this one represents.
    """
    steps, state = conversation.steps[:most_rows], conversation.state
    title = f"{conversation.app} {visible(conversation.id)}: "
    outcome = (
        output.render.translate(state),
        "bold green" if state in GOOD_STATES else "bold yellow",
    )
    if len(title) + len(outcome[0]) <= output.width:
        draw(output, (title, "bold"), outcome)
    else:
        draw(output, (f"{conversation.app}: ", "bold"), outcome)
        draw(output, (f"  {visible(conversation.id)}", "bold"))
    addresses = dict.fromkeys(a for step in steps for a in (step.sender, step.receiver) if a)
    letters = {address: chr(ord("A") + index % 26) for index, address in enumerate(addresses)}
    legend = [f"{letter} = {visible(address)}" for address, letter in letters.items()]
    if any(step.time for step in steps):
        legend.append(output.render(say("times in UTC")))
    if legend:
        draw_wrapped(output, [("  ", "")], ", ".join(legend), "dim")
    rows = [
        (
            clock(step),
            _arrow(step, letters),
            step.message,
            step.outcome or "",
            delivery(conversation, index, output.render),
        )
        for index, step in enumerate(steps)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    fits = sum(width + 2 for width in widths if width) <= output.width
    for row in rows:
        if not fits:
            prefix = "".join(f"  {text}" for text in row[:2] if text) + "  "
            draw_wrapped(output, [(prefix, "")], ", ".join(filter(None, row[2:])))
            continue
        cells = [text.ljust(width) for text, width in zip(row, widths, strict=True) if width]
        draw(output, ("  " + "  ".join(cells), ""))
    if undrawn := len(conversation.steps) - len(steps):
        more = counted(
            "{count} more step; -v draws it", "{count} more steps; -v draws them", undrawn
        )
        draw(output, (f"  {output.render(more)}", "dim"))
    if similar_count:
        draw(output, (f"  {output.render(more_alike(similar_count))}", "bold"))
    draw(output)


def _arrow(step: Step, letters: dict[str, str]) -> str:
    if not letters:
        return ""
    return " -> ".join(letters.get(party or "", "?") for party in (step.sender, step.receiver))
