"""What the faults of all delivery rules have in common."""

from ...core.model import Location, Rule
from ...core.sentences import Public, Sentence
from ..base import Fault


def delivery_fault(
    rule: Rule, party: str | None, text: Sentence, hint: Sentence, related: Location | None = None
) -> Fault:
    return Fault(rule, (), text, hint, related=related, party=party or None)


def file_and_line(location: Location) -> Public:
    return Public(f"{location.source}:{location.span.line}")
