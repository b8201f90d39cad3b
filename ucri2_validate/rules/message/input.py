"""Rules about the text of a message, whatever its schema."""

import re
from collections.abc import Iterator

from ...core.model import Example, Path, Rule, Severity
from ...core.options import MAX_DEPTH
from ...core.pointers import walk
from ...core.sentences import N_, Public, say
from ...detect.context import REQUEST_BODIES
from ...detect.identify import Message
from ...read.text.locating import Range
from ...read.text.syntax_errors import TOO_DEEP, TOO_LARGE_NUMBER
from ..base import Fault, Node
from ..duties import OF_THE_OPTIONS, OF_THE_RECORDER, ONLY_ERRORS_COUNT, Duty
from ..examples import INCIDENT_ID, incident, location
from ..hints.mojibake import garbling_in
from ..hints.standard_words import member_name
from ..hooks import on_message, on_undeclared, on_value

_REQUEST = f'{{"requestId": "{INCIDENT_ID}"}}'
_NOTIFICATION = (
    f'{{"sharedIncidentId": "{INCIDENT_ID}", "notifications": [{{"message": "Tür ist offen", '
)
_NOTIFICATION += '"timestamp": "2026-05-14T07:41:02Z"}]}'

INVALID_JSON = Rule(
    "invalid-json",
    "input",
    Severity.ERROR,
    N_("The text is not JSON"),
    N_(
        "A router cannot parse the text and answers 465. The finding names the cause, such as a "
        "comment, a trailing comma, the wrong quotes, a page's footer or a text that is cut off. "
        "A lost or extra bracket is found by the indentation. In a stream, the records after a "
        "broken one are still checked."
    ),
    N_("RFC 8259; transport layer 2.0.0, error codes"),
    bad=Example(_REQUEST.replace("}", ",}")),
    good=Example(_REQUEST),
    duty=Duty.VALID_MESSAGES,
)
LIMIT_EXCEEDED = Rule(
    "limit-exceeded",
    "input",
    Severity.ERROR,
    N_("The JSON is too large or too deep to check"),
    N_(
        "A document or a line is larger than --max-size, is nested more than 64 levels deep, or "
        "holds a number beyond 1e308. No real message comes near these limits. The message is "
        "not checked any further, so it does not pass."
    ),
    N_("RFC 8259, section 9, which lets a parser set limits"),
    bad=Example('{"requestId": 1e999}'),
    good=Example(_REQUEST),
    no_duty=OF_THE_OPTIONS,
)
_LARGEST_NUMBER = 1e308
INCOMPLETE_CAPTURE = Rule(
    "incomplete-capture",
    "input",
    Severity.WARNING,
    N_("The recorder left out or cut what may be a message"),
    N_(
        "A log line ends in the middle of a message, or a capture lacks the body of a request or a "
        "reply. Nobody can tell whether the message that was sent was valid, so it is counted as "
        "not checked."
    ),
    N_("The capture itself; no rule of the standard"),
    bad=Example(f"07:42:10 sending {_NOTIFICATION[:70]}", "--input-format log"),
    good=Example(f"07:42:10 sending {_NOTIFICATION}", "--input-format log"),
    no_duty=OF_THE_RECORDER,
)
UNREADABLE_CAPTURE = Rule(
    "unreadable-capture",
    "input",
    Severity.ERROR,
    N_("The input may hold messages in a form that cannot be read"),
    N_(
        "The text has UCRI2's member names but is not JSON, or the file is a container such as a "
        "packet capture. The finding names the form and how to convert it. Broken JSON in a log "
        "ends here too if the recorder may have broken it, and so do the fields that a log store "
        "has extracted. Nothing in it was checked, so it has no router code and does not pass, "
        "not even with --skip-unknown."
    ),
    N_("The capture itself; no rule of the standard"),
    bad=Example("07:42:10 sending " + _NOTIFICATION.replace('"', "'"), "--input-format log"),
    good=Example(f"07:42:10 sending {_NOTIFICATION}", "--input-format log"),
    no_duty=OF_THE_RECORDER,
)
_RULE_BY_PROBLEM = {
    "limit": LIMIT_EXCEEDED,
    **dict.fromkeys(("cut", "missing"), INCOMPLETE_CAPTURE),
    **dict.fromkeys(("unreadable", "leftover"), UNREADABLE_CAPTURE),
}
# Notations that resemble JSON, keyed by a pattern for the text that follows a member's name.
_NOTATIONS = {
    r": ?['\[{]": (N_("JavaScript's object notation"), "JSON.stringify(message)"),
    r"': ": (N_("Python's object notation"), "json.dumps(message)"),
    r" ?= ?": (
        N_("an object's text representation"),
        "writeValueAsString(message), Serialize(message)",
    ),
}


@on_message("broken")
def unreadable_text(unparsed: Message) -> Iterator[Fault]:
    text, problem = unparsed.document.text, unparsed.document.problem
    assert problem
    message, hint, offsets, kind = problem
    if unparsed.prefix and kind == "text":
        hint = say('"data" must hold the message as JSON text, not in base64 or another format')
    for pattern, (form, call) in _NOTATIONS.items() if kind == "leftover" else ():
        if re.compile(pattern).match(text.characters, offsets.end):
            message = say("this is {form}, which we cannot read", form=say(form))
            hint = say("log the JSON text instead: {call}", call=Public(call))
    is_sent = unparsed.document.role in (None, *REQUEST_BODIES)
    code = 465 if kind in ("syntax", "text") and is_sent else None
    yield Fault(
        _RULE_BY_PROBLEM.get(kind, INVALID_JSON), (), message, hint, offsets=offsets, code=code
    )


def over_limit(path: Path, value: object) -> Fault | None:
    """Return a fault if the value is nested too deeply, or is too large a number."""
    if isinstance(value, dict | list) and len(path) >= MAX_DEPTH:
        return Fault(LIMIT_EXCEEDED, path, TOO_DEEP.message, TOO_DEEP.hint)
    if isinstance(value, int | float) and abs(value) > _LARGEST_NUMBER:
        return Fault(LIMIT_EXCEEDED, path, TOO_LARGE_NUMBER.message, TOO_LARGE_NUMBER.hint)
    return None


DUPLICATE_KEY = Rule(
    "duplicate-key",
    "input",
    Severity.WARNING,
    N_("An object has one member name twice"),
    N_(
        "Parsers differ on which of the two values counts, so sender, router and receiver may "
        "each see another message. Like the reference router, this check goes on with the last "
        "one."
    ),
    N_("RFC 8259, section 4"),
    bad=Example(_REQUEST.replace("{", '{"requestId": "", ')),
    good=Example(_REQUEST),
    no_duty=ONLY_ERRORS_COUNT,
)


@on_message("content", "envelope", "unknown")
def duplicate_keys(message: Message) -> Iterator[Fault]:
    text, start = message.document.text, message.document.path
    if not text.may_have_duplicates or not (message.schema or message.prefix):
        return
    for path, first, repeated in text.duplicates(start):
        earlier = text.span(first)
        description = say(
            "{name} occurs twice in one object, first at line {line}, column {column}",
            name=member_name(path[-1], message.context.catalog),
            line=Public(str(earlier.line)),
            column=Public(str(earlier.column)),
        )
        hint = say("keep one of them; the last one was checked")
        yield Fault(
            DUPLICATE_KEY, path[len(start) :], description, hint, offsets=repeated, related=first
        )


LEGACY_ENCODING = Rule(
    "legacy-encoding",
    "input",
    Severity.WARNING,
    N_("The text is Windows-1252, not UTF-8"),
    N_(
        "The bytes are not UTF-8, so they were read as Windows-1252. Sent as they are, every "
        "umlaut arrives damaged."
    ),
    N_("RFC 8259, section 8.1"),
    bad=Example(_NOTIFICATION.encode("cp1252")),
    good=Example(_NOTIFICATION),
    no_duty=ONLY_ERRORS_COUNT,
)


@on_message("content", "envelope")
def legacy_encoding(message: Message) -> Iterator[Fault]:
    text = message.document.text
    if not text.is_windows_1252 or message.prefix or message.is_receive_reply:
        return
    message_and_hint = (
        say("the text is encoded as Windows-1252, not UTF-8"),
        say("save and send it as UTF-8"),
    )
    for path, value in walk(message.value):
        if isinstance(value, str) and not value.isascii():
            yield Fault(LEGACY_ENCODING, path, *message_and_hint)
            return
    whole = text.locator.value(message.document.path)
    if match := re.compile(r"[^\x00-\x7f]").search(text.characters, *whole):
        yield Fault(LEGACY_ENCODING, (), *message_and_hint, offsets=Range(*match.span()))


GARBLED_TEXT = Rule(
    "garbled-text",
    "input",
    Severity.WARNING,
    N_("A text was damaged by a wrong encoding"),
    N_(
        "The text holds the replacement character U+FFFD, or UTF-8 that was once read as "
        "Windows-1252 or as a Windows console's code page 850 or 437. The message is delivered, "
        "but a crew may not find a street of that name."
    ),
    N_("RFC 8259, section 8.1"),
    bad=Example(incident(missionLocation=location(street="Lange StraÃŸe"))),
    good=Example(incident(missionLocation=location(street="Lange Straße"))),
    no_duty=ONLY_ERRORS_COUNT,
)


@on_undeclared
# Skip an envelope's "data", which is checked as a message of its own.
@on_value(
    where=lambda _, name, shape: (name, shape.get("format")) != ("data", "binary"), transport=True
)
def garbled_text(node: Node) -> Iterator[Fault]:
    text = node.value
    if isinstance(text, str) and not text.isascii() and (garbling := garbling_in(text)):
        hint = say("a character was lost when the text was decoded; take it from its origin again")
        if garbling.meant:
            cause = say("somewhere UTF-8 is read as {encoding}", encoding=garbling.read_as)
            hint = say(
                "{garbled} was {meant}: {cause}",
                garbled=garbling.written,
                meant=garbling.meant,
                cause=cause,
            ).or_redacted(say("a character is damaged: {cause}", cause=cause))
        yield node.fault(GARBLED_TEXT, say("{label} holds garbled text", label=node.label), hint)
