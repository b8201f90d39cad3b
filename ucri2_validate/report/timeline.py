"""A conversation as a short table of its steps."""

from ..core.formats import SECONDS_PER_DAY, meant_instant
from ..core.model import Conversation, Step
from ..core.wording import visible
from .output import Output
from .terminal import draw, draw_wrapped

_GOOD = ("accepted", "completed", "answered", "deployed")


def _clock(step: Step) -> str:
    moment = meant_instant(step.time)
    if moment is None:
        return "--:--:--"
    minutes, seconds = divmod(int(moment) % SECONDS_PER_DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _delivery(step: Step) -> str:
    return {None: "", 200: "delivered"}.get(step.delivery, f"failed ({step.delivery})")


def draw_timeline(output: Output, conversation: Conversation) -> None:
    steps, state = conversation.steps, conversation.state
    title = f"{conversation.app} {visible(conversation.id)}: "
    draw(output, (title, "bold"), (state, "bold green" if state in _GOOD else "bold yellow"))
    addresses = dict.fromkeys(a for step in steps for a in (step.sender, step.receiver) if a)
    letters = {address: chr(ord("A") + index % 26) for index, address in enumerate(addresses)}
    legend = [f"{letter} = {visible(address)}" for address, letter in letters.items()]
    if any(step.time for step in steps):
        legend.append("times in UTC")
    if legend:
        draw_wrapped(output, [("  ", "")], ", ".join(legend), "dim")
    rows = [
        (
            _clock(step),
            " -> ".join(letters.get(a or "", "?") for a in (step.sender, step.receiver))
            * bool(letters),
            step.message,
            step.outcome or "",
            _delivery(step),
        )
        for step in steps
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [text.ljust(width) for text, width in zip(row, widths, strict=True) if width]
        draw(output, ("  " + "  ".join(cells), ""))
    draw(output)
