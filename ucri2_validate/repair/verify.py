"""Verifies repairs before they are made.

`try_repairs` edits the message's text in memory, parses it and checks it again. Every repair that
is written has passed that trial. `would_pass` is a cheaper prediction on the parsed value, for runs
that only report which findings are fixable.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ..check.message import MessageChecker
from ..check.verdict import Verdict
from ..core.model import Match, Path, Severity
from ..core.pointers import last_name, value_at
from ..core.sentences import Public, Sentence, say
from ..detect.identify import Message, identify_again
from ..read.text.document import Document, parse
from ..read.text.text import FileText
from ..rules.base import REMOVE, Fault
from .text_edits import TextEdit, edits_for, lies_in, with_edits
from .value_edits import removed_path, repaired_value

MessageFault = tuple[Message, Fault]
"""A fault with its holder: the message, or the envelope's payload, that its path starts from."""
CleanTest = Callable[[Document], Match | None]
"""A fast test that gives a document's match if it certainly has no finding other than advice."""

CHANGES_MEANING = say("the repair would change the meaning of the message")
_STILL_THERE = say("the repair would not remove this finding")


class VerifiedRepairs(NamedTuple):
    """Repairs that have passed the trial together."""

    changes: list[TextEdit]
    """The edits to the part of the file that holds the message."""
    value: Any
    """The message's value after the edits."""


def try_repairs(
    verdict: Verdict, repairs: Sequence[MessageFault], checker: MessageChecker
) -> VerifiedRepairs | Sentence:
    """Makes the repairs in memory. Returns the result, or why they must not be made together."""
    message = verdict.message
    changes = sorted(_changes_in_file(message, repairs), key=lambda change: change[0])
    text = message.document.text
    whole = text.locator.value(message.document.path)
    document = parse(FileText(with_edits(text.characters, changes, whole).encode()))
    repaired = identify_again(message, document)
    if document.problem or not _is_as_intended(message, repairs, repaired):
        return CHANGES_MEANING
    return objection(verdict, repairs, repaired, checker) or VerifiedRepairs(
        changes, repaired.value
    )


def would_pass(
    verdict: Verdict,
    repairs: Sequence[MessageFault],
    checker: MessageChecker,
    match_clean: CleanTest,
) -> bool:
    """Predicts from the parsed value that `try_repairs` would pass. False means "unknown"."""
    message = verdict.message
    own, payload = faults_of(message, repairs), message.payload
    of_payload = faults_of(payload, repairs) if payload else []
    if not _is_predictable(message, own) or (payload and not _is_predictable(payload, of_payload)):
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
    if _needs_no_check(message, repairs, document, match_clean):
        return True
    return not objection(verdict, repairs, identify_again(message, document), checker)


def objection(
    verdict: Verdict, repairs: Sequence[MessageFault], repaired: Message, checker: MessageChecker
) -> Sentence | None:
    """Why the repaired message must not replace the original, or None if it may."""
    reason = _schema_change(verdict.message, repaired)
    return reason or _unforeseen_fault(verdict, repairs, checker.check(repaired))


def faults_of(holder: Message, faults: Sequence[MessageFault]) -> list[Fault]:
    return [fault for own_holder, fault in faults if own_holder is holder]


def _changes_in_file(message: Message, repairs: Sequence[MessageFault]) -> Iterator[TextEdit]:
    for holder in filter(None, (message, message.payload)):
        text = holder.document.text
        for offsets, new in edits_for(holder.document, faults_of(holder, repairs)):
            if text is not message.document.text:  # An envelope's data is a JSON string.
                new = json.dumps(new, ensure_ascii=False)[1:-1]
            yield text.in_file(offsets)[1], new


def _is_as_intended(message: Message, repairs: Sequence[MessageFault], repaired: Message) -> bool:
    """Whether the repaired text has the old value, with exactly the intended changes."""
    try:
        intended = repaired_value(message.value, faults_of(message, repairs))
        if message.payload and (of_payload := faults_of(message.payload, repairs)):
            content = repaired_value(message.payload.value, of_payload)
            if not repaired.payload or not _are_equal(content, repaired.payload.value):
                return False
            outer, data = repaired.payload.prefix
            data_as_written = repaired.value[outer][data]
            intended = intended | {outer: intended[outer] | {data: data_as_written}}
    except (ValueError, LookupError):  # The repairs contradict each other.
        return False
    return _are_equal(intended, repaired.value)


def _are_equal(first: Any, second: Any) -> bool:
    """Compares strictly: unlike ==, this distinguishes true from 1, and the order of members."""
    return repr(first) == repr(second)


def _schema_change(message: Message, repaired: Message) -> Sentence | None:
    """An objection if the repaired message would be detected as a different message.

    Its version may change, since a repair can remove the only name that made it an old version.
    """
    before, after = message.content_schema, repaired.content_schema
    if before == after or not before:
        return None
    if not after:
        return CHANGES_MEANING
    if any(
        (after.app, after.message) == (i.app, i.message) for i in (before, *message.alternatives)
    ):
        return None
    return say(
        "the message would then be read as {other}; if it is {own}, say so with --schema",
        other=after,
        own=before,
    )


def _unforeseen_fault(
    before: Verdict, repairs: Sequence[MessageFault], after: Verdict
) -> Sentence | None:
    """An objection if a repaired finding is still there, or if the repairs cause a new error."""
    repaired_rules = {fault.rule for _, fault in repairs}
    rules = (fault.rule for _, fault in after.faults)
    if not any(rule in repaired_rules or rule.severity is Severity.ERROR for rule in rules):
        return None
    chosen = {id(fault) for _, fault in repairs}
    removed = {holder.prefix + path for holder, f in repairs if (path := removed_path(f))}
    renamed = {holder.prefix + f.path: f.repair for holder, f in repairs if f.on_key}
    repaired_keys = {_fault_key(*repair, renamed) for repair in repairs}
    expected = Counter(
        _fault_key(holder, fault, renamed)
        for holder, fault in before.faults
        if id(fault) not in chosen and not lies_in(holder.prefix + fault.path, removed)
    )
    for holder, fault in after.faults:
        key = _fault_key(holder, fault, {})
        expected[key] -= 1
        if expected[key] < 0 and key in repaired_keys:
            return _STILL_THERE
        if expected[key] < 0 and fault.rule.severity is Severity.ERROR:
            return say("the repair would cause a new error, {rule}", rule=Public(fault.rule.id))
    return None


def _fault_key(holder: Message, fault: Fault, renamed: dict[Path, Any]) -> tuple[object, ...]:
    """A key for a finding that stays the same while repairs move and rename members around it."""
    path = () if fault.missing else fault.path
    while path and (isinstance(path[-1], int) or path[-1] == "$values"):
        path = path[:-1]
    new_name = renamed.get(holder.prefix + path)
    name = new_name if isinstance(new_name, str) else last_name(path)
    return bool(holder.prefix), fault.rule, name, fault.missing


def _needs_no_check(
    message: Message, repairs: Sequence[MessageFault], repaired: Document, match_clean: CleanTest
) -> bool:
    """Whether the fast test proves that the repaired message raises no objection.

    Only an error, a finding of a repaired rule or a different schema can be an objection.
    """
    # A match does not say which kind of envelope it is. And if the message is one of several in its
    # text, `match_clean` would look at the bytes of the others too.
    if message.is_envelope or repaired.path:
        return False
    if "advice" in [fault.rule.category for _, fault in repairs]:
        return False
    match = match_clean(repaired)
    return match is not None and match.chosen_by != "envelope" and match.schema == message.schema


def _is_predictable(holder: Message, faults: list[Fault]) -> bool:
    """Whether editing the text is sure to give the value that these repairs are meant to give."""
    text = holder.document.text
    if text.may_have_duplicates or text.is_windows_1252:
        return False
    places = {(fault.path, fault.on_key) for fault in faults if _is_simple_edit(holder, fault)}
    return len(places) == len(faults)  # Each edit is simple, and no two share a place.


def _is_simple_edit(holder: Message, fault: Fault) -> bool:
    """Whether the repair only respells a name or a string, or removes a member."""
    if not fault.path or fault.offsets:
        return False
    if isinstance(fault.repair, str):
        return fault.on_key or type(value_at(holder.value, fault.path)) is str
    return fault.repair == REMOVE and type(fault.path[-1]) is str


def _with_content(envelope: Any, payload: Message, content: Any) -> Any:
    """A copy of the envelope with `content` as its data, serialised if the old data was."""
    outer, data = payload.prefix
    if type(envelope[outer][data]) is str:
        content = json.dumps(content, ensure_ascii=False)
    return envelope | {outer: envelope[outer] | {data: content}}
