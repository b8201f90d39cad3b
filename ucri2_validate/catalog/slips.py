"""Finds the misspellings in a user's schemas that switch a check off without any error."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..core.model import Path
from ..core.pointers import pointer
from ..core.schema_slip import SchemaSlip
from ..core.sentences import Public, Renderer, Sentence, literal, say
from ..core.spelling import closest_typo, normalised_name
from .builtin import SUFFIX
from .linking import ANNOTATIONS, SUBSCHEMA_KEYWORDS, Schema

_CHECKING_KEYWORDS = SUBSCHEMA_KEYWORDS | {
    *("$ref", "$dynamicRef", "type", "enum", "const", "format", "pattern", "multipleOf"),
    *("required", "dependentRequired", "dependencies", "uniqueItems"),
    *("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"),
    *("minLength", "maxLength", "minItems", "maxItems"),
    *("minProperties", "maxProperties", "minContains", "maxContains"),
}
_OTHER_KEYWORDS = ANNOTATIONS | {"additionalItems", "note", "href", "cost", "when", "formats"}
"""Keywords of other drafts and of vendors that are close to a checking one."""
_FORMATS = {
    *("date", "date-time", "time", "duration", "email", "idn-email", "hostname", "idn-hostname"),
    *("ipv4", "ipv6", "uri", "uri-reference", "iri", "iri-reference", "uri-template", "uuid"),
    *("json-pointer", "relative-json-pointer", "regex"),
}
_OTHER_FORMATS = {"urn", "ulid", "cuid", "mime"}
_SHORT_KEYWORD = 5
"""Many ordinary words are close to a keyword of this length, so the value must fit it too."""


class Slip(NamedTuple):
    """A `SchemaSlip` before it is put into a language."""

    source: str
    place: Path
    message: Sentence

    def rendered(self, render: Renderer) -> SchemaSlip:
        return SchemaSlip(self.source, pointer(self.place), render(self.message))


def keyword_slips(schema: Schema, source: str, place: Path) -> Iterator[Slip]:
    """Yield the slips among a schema's own keywords, without those of its subschemas."""
    for written, value in schema.items():
        if meant := _keyword_meant(written, value):
            message = say(
                "{written} is no keyword, so it checks nothing; did you mean {meant}?",
                written=literal(written),
                meant=literal(meant),
            )
            yield Slip(source, (*place, written), message)
    name = schema.get("format")
    is_unknown = isinstance(name, str) and name not in _FORMATS | _OTHER_FORMATS
    if is_unknown and (meant := _closest(str(name), _FORMATS)):
        message = say(
            "{written} is no format, so it checks nothing; did you mean {meant}?",
            written=literal(name),
            meant=literal(meant),
        )
        yield Slip(source, (*place, "format"), message)


def name_slip(source: str, name: str, contents: Any) -> Slip | None:
    """Return the slip of an unused file, unless it holds an example or only definitions."""
    if not isinstance(contents, dict):
        return None
    keywords = ("properties", "required", "$ref", "allOf", "anyOf", "oneOf")
    if contents.keys().isdisjoint(keywords) and contents.get("type") not in ("object", "array"):
        return None
    stem = re.sub(r"(?i)[_-]?schema$", "", name.partition(".")[0]) or "MESSAGE"
    message = say(
        "the file is not loaded, since its name does not end in .schema.json; name it {name}",
        name=Public(stem + SUFFIX),
    )
    return Slip(source, (), message)


def _keyword_meant(written: str, value: Any) -> str | None:
    if written in _CHECKING_KEYWORDS or written in _OTHER_KEYWORDS:
        return None
    meant = _closest(written, _CHECKING_KEYWORDS)
    return meant if meant and (len(meant) > _SHORT_KEYWORD or _fits(meant, value)) else None


def _closest(written: str, names: set[str]) -> str | None:
    """The name that was misspelt. None for a vendor's, such as ``x-type`` or ``requiredIf``."""
    if re.match(r"[xX][-_A-Z]|[_@#/]|.*\w[:.]\w", written):
        return None
    meant = closest_typo(written, names)
    if meant and normalised_name(written) != normalised_name(meant):
        word = re.escape(meant)
        if re.fullmatch(rf"{word}[-_A-Z]\w+|[a-z]+(?:[-_]{word}|{word.capitalize()})", written):
            return None
    return meant


def _fits(keyword: str, value: Any) -> bool:
    """Whether the value is one that a short keyword takes."""
    if keyword == "$ref":
        return isinstance(value, str) and bool(re.search(r"#/|\.json", value))
    if keyword == "type":
        names = value if isinstance(value, list) else [value]
        types = ("object", "array", "string", "number", "integer", "boolean", "null")
        return all(name in types for name in names)
    if keyword in SUBSCHEMA_KEYWORDS:
        schemas = value if isinstance(value, list) else [value]
        return any(isinstance(s, dict) and s.keys() & _CHECKING_KEYWORDS for s in schemas)
    return keyword == "const" or isinstance(value, list)
