"""Tells from the parsed value alone that repairs would pass their trial, where none is written.

A run without --fix only counts the repairs, and editing the text costs most of a trial. The
forecast may only say "would pass". All else gets the trial in `trial.py`, as does every repair
that is written or shown.
"""

import json
from collections.abc import Callable, Sequence
from typing import Any

from ..check.message import Checker, Verdict
from ..core.model import Match
from ..core.pointers import value_at
from ..detect.identify import Message, identify_again
from ..read.text.document import Document
from ..rules.base import REMOVE, Fault
from .trial import Found, faults_of, objection
from .values import repaired_value

Vouch = Callable[[Document], Match | None]
"""Tells quickly what a document is, if it certainly has no finding other than advice."""


def would_pass(verdict: Verdict, repairs: Sequence[Found], checker: Checker, vouch: Vouch) -> bool:
    message = verdict.message
    own, payload = faults_of(message, repairs), message.payload
    of_payload = faults_of(payload, repairs) if payload else []
    if not _edits_as_meant(message, own) or (payload and not _edits_as_meant(payload, of_payload)):
        return False
    try:
        value = message.value
        if payload and of_payload:
            if any(fault.path == payload.prefix[: len(fault.path)] for fault in own):
                return False
            value = _with_content(value, payload, repaired_value(payload.value, of_payload))
        value = repaired_value(value, own)
    except (ValueError, LookupError):  # The repairs contradict each other.
        return False
    document = Document(message.document.text, value, message.document.path)
    if _needs_no_check(message, repairs, document, vouch):
        return True
    return not objection(verdict, repairs, identify_again(message, document), checker)


def _needs_no_check(
    message: Message, repairs: Sequence[Found], repaired: Document, vouch: Vouch
) -> bool:
    """Only an error, a repaired rule's finding or another schema can speak against a repair."""
    # A match does not tell the kind of an envelope. And the bytes that `vouch` looks at are too
    # many if the message is one of several in them.
    if message.is_envelope or repaired.path:
        return False
    if any(fault.rule.category == "advice" for _, fault in repairs):
        return False
    match = vouch(repaired)
    return match is not None and match.chosen_by != "envelope" and match.schema == message.schema


def _edits_as_meant(holder: Message, faults: list[Fault]) -> bool:
    """Whether editing the text is sure to give the value that these repairs are meant to give."""
    text = holder.document.text
    if text.has_duplicates or text.legacy:
        return False
    is_one_each = len({(fault.path, fault.on_key) for fault in faults}) == len(faults)
    return is_one_each and all(_stays_in_its_place(holder, fault) for fault in faults)


def _stays_in_its_place(holder: Message, fault: Fault) -> bool:
    """Whether the repair only respells a name or a string, or removes a member."""
    if not fault.path or fault.stretch:
        return False
    if isinstance(fault.repair, str):
        return fault.on_key or type(value_at(holder.value, fault.path)) is str
    return fault.repair == REMOVE and type(fault.path[-1]) is str


def _with_content(envelope: Any, payload: Message, content: Any) -> Any:
    outer, data = payload.prefix
    if type(envelope[outer][data]) is str:
        content = json.dumps(content, ensure_ascii=False)
    return envelope | {outer: envelope[outer] | {data: content}}
