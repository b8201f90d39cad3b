"""Rules about the text of a message, whatever its schema."""

import re
from collections.abc import Iterator

from ..catalog.linking import Schema
from ..core.model import Example, Path, Rule, Severity
from ..core.options import MAX_DEPTH
from ..core.wording import private, quote
from ..read.defects import Defect, too_deep, too_large_number
from ..read.document import Document
from ..read.locating import Range
from .fault import Fault, Place, Site, Watch
from .samples import INCIDENT_ID, incident, location

_REQUEST = f'{{"requestId": "{INCIDENT_ID}"}}'
_NOTE = f'{{"sharedIncidentId": "{INCIDENT_ID}", "notifications": [{{"message": "Tür ist offen", '
_NOTE += '"timestamp": "2026-05-14T07:41:02Z"}]}'

INVALID_JSON = Rule(
    "invalid-json",
    "input",
    Severity.ERROR,
    "The text is not JSON",
    "A router cannot parse the text and answers 465. The finding names the cause, such as a "
    "comment, a trailing comma, the wrong quotes or a text that is cut off. In a stream, the "
    "records after a broken one are still checked.",
    "RFC 8259; transport layer 2.0.0, error codes",
    bad=Example(_REQUEST.replace("}", ",}")),
    good=Example(_REQUEST),
)
LIMIT_EXCEEDED = Rule(
    "limit-exceeded",
    "input",
    Severity.ERROR,
    "The JSON is too large or too deep to check",
    f"A document or a line is larger than --max-size, is nested more than {MAX_DEPTH} levels "
    "deep, or holds a number beyond 1e308. No real message comes near these limits. The message "
    "is not checked any further, so it does not pass.",
    "RFC 8259, section 9, which lets a parser set limits",
    bad=Example('{"requestId": 1e999}'),
    good=Example(_REQUEST),
)
_LARGEST_NUMBER = 1e308


def defect_fault(defect: Defect) -> Fault:
    rule = LIMIT_EXCEEDED if defect.over_limit else INVALID_JSON
    return Fault(rule, (), defect.message, defect.hint, place=defect.place)


def over_limit(path: Path, value: object) -> Fault | None:
    if isinstance(value, dict | list) and len(path) >= MAX_DEPTH:
        return defect_fault(too_deep())._replace(path=path, place=None)
    if isinstance(value, int | float) and abs(value) > _LARGEST_NUMBER:
        return defect_fault(too_large_number())._replace(path=path, place=None)
    return None


DUPLICATE_KEY = Rule(
    "duplicate-key",
    "input",
    Severity.WARNING,
    "An object has one member name twice",
    "Parsers differ on which of the two values counts, so sender, router and receiver may each "
    "see another message. Like the reference router, this check goes on with the last one.",
    "RFC 8259, section 4",
    bad=Example(_REQUEST.replace("{", '{"requestId": "", ')),
    good=Example(_REQUEST),
)


def duplicate_keys(document: Document) -> Iterator[Fault]:
    text = document.text
    for path, first, again in text.duplicates(document.path):
        earlier = text.span(first)
        yield Fault(
            DUPLICATE_KEY,
            path[len(document.path) :],
            f"{quote(path[-1])} stands twice in one object, "
            f"first at line {earlier.line}, column {earlier.column}",
            "keep one of them; the last one was checked",
            place=again,
            related=first,
        )


LEGACY_ENCODING = Rule(
    "legacy-encoding",
    "input",
    Severity.WARNING,
    "The text is Windows-1252, not UTF-8",
    "The bytes are not UTF-8, so they were read as Windows-1252. Sent as they are, every umlaut "
    "arrives damaged.",
    "RFC 8259, section 8.1",
    bad=Example(_NOTE.encode("cp1252")),
    good=Example(_NOTE),
)


def legacy_encoding(document: Document, strings: Iterator[tuple[Path, object]]) -> Fault | None:
    message, hint = "the text is encoded as Windows-1252, not UTF-8", "save and send it as UTF-8"
    for path, value in strings:
        if isinstance(value, str) and not value.isascii():
            return Fault(LEGACY_ENCODING, path, message, hint)
    whole = document.text.locator.value(document.path)
    if found := re.compile(r"[^\x00-\x7f]").search(document.text.characters, *whole):
        return Fault(LEGACY_ENCODING, (), message, hint, place=Range(*found.span()))
    return None


GARBLED_TEXT = Rule(
    "garbled-text",
    "input",
    Severity.WARNING,
    "A text was damaged by a wrong encoding",
    "The text holds the replacement character U+FFFD, or UTF-8 that was once read as "
    "Windows-1252. The message is delivered, but a crew may not find a street of that name.",
    "RFC 8259, section 8.1",
    bad=Example(incident(missionLocation=location(street="Lange StraÃŸe"))),
    good=Example(incident(missionLocation=location(street="Lange Straße"))),
)
# How Windows-1252 and Latin-1 show the bytes that continue a UTF-8 character.
_CONTINUATION = "\x80-\xbf" + bytes(range(0x80, 0xA0)).decode("cp1252", "ignore")
_GARBLED = f"\ufffd|ï¿½|[ÂÃÅ][{_CONTINUATION}]|â[\x80€\x82\u201a][{_CONTINUATION}]"


def may_be_garbled(raw: bytes) -> bool:
    """Each match of the pattern has one of these bytes in its UTF-8, unless it is escaped."""
    return 0x82 in raw or 0x83 in raw or 0x85 in raw or 0xA2 in raw or 0xBD in raw or 0x5C in raw


def _garbled_guard(site: Site) -> Schema | None:
    if site.name == "data" and site.shape.get("format") == "binary":
        return None  # An envelope's data is checked as the message that it is.
    return {"not": {"type": "string", "pattern": _GARBLED}}


def garbled_text(place: Place) -> Iterator[Fault]:
    text = place.value
    if isinstance(text, str) and not text.isascii() and (found := re.search(_GARBLED, text)):
        hint = "a character was lost when the text was decoded; take it from its origin again"
        if meant := _ungarbled(found[0]):
            pair = private(f'"{found[0]}" was "{meant}"', "a character is damaged")
            hint = f"{pair}: somewhere UTF-8 is read as Windows-1252"
        yield Fault(GARBLED_TEXT, place.path, f"{place.label} holds garbled text", hint)


def _ungarbled(characters: str) -> str | None:
    try:
        raw = b"".join(c.encode("cp1252" if c > "\xff" else "latin-1") for c in characters)
        return raw.decode().strip("\ufffd")
    except UnicodeError:
        return None


GARBLED_WATCH = Watch(_garbled_guard, garbled_text)
RULES = (INVALID_JSON, LIMIT_EXCEEDED, DUPLICATE_KEY, LEGACY_ENCODING, GARBLED_TEXT)
