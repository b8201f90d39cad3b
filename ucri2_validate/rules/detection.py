"""Rules about which schema a message follows."""

from typing import Any

from ..catalog.catalog import Catalog, wire_version
from ..catalog.shape import json_type
from ..core.model import Example, Path, Rule, SchemaId, Severity
from ..core.pointers import walk
from ..core.wording import listing, literal, quote
from .fault import Fault
from .samples import answer, envelope, incident, with_patient
from .structure import TYPE_WORDS

UNKNOWN_MESSAGE = Rule(
    "unknown-message",
    "detection",
    Severity.ERROR,
    "The JSON resembles no UCRI2 message",
    "Messages are recognised by their member names, also with typos or missing members. This JSON "
    "has too few of them. Name its schema with --schema to see what it lacks, or pass over such "
    "files with --skip-unknown.",
    "The app documents, message descriptions",
    bad=Example({"einsatznummer": 8812, "ort": "Weidlingsbach"}),
    good=Example(incident()),
)


def unknown_message(value: Any, wrapped_in: str | None) -> Fault:
    hint = "name its schema with --schema to see what it lacks, or skip it with --skip-unknown"
    message = "this JSON resembles no UCRI2 message"
    if wrapped_in is not None:
        hint = f"there is a message inside {quote(wrapped_in)}: take it out of this wrapper"
    elif isinstance(value, str) and value.lstrip().startswith("{"):
        hint = "the message was serialised twice: save the content of this string instead"
    if not isinstance(value, dict):
        message = f"a UCRI2 message is an object, but this is {TYPE_WORDS[json_type(value)]}"
    return Fault(UNKNOWN_MESSAGE, (), message, hint)


SCHEMA_MISMATCH = Rule(
    "schema-mismatch",
    "detection",
    Severity.ERROR,
    "The message is not of the schema that was asked for",
    "An envelope names another app, version or message than --schema or --app-version; its data "
    "is checked against the schema that it names, as a router would. Or a bare message "
    "resembles only schemas that those options rule out.",
    "Transport layer 2.0.0, payload",
    bad=Example(envelope(answer()), "--schema patient_transfer"),
    good=Example(envelope(answer()), "--schema incident_transfer"),
)


def schema_mismatch(path: Path, found: SchemaId, asked: str) -> Fault:
    verb = "the envelope names" if path else "the message looks like"
    hint = "correct the message, or widen the option"
    return Fault(SCHEMA_MISMATCH, path, f"{verb} {found}, but {asked} was asked for", hint)


OUTDATED_VERSION = Rule(
    "outdated-version",
    "detection",
    Severity.WARNING,
    "The message follows an older version",
    "The member names, or the envelope, are those of an older version, so the message was checked "
    "against that. The reference router knows 1.0 alone. Pin --app-version to be told what the "
    "current version needs, or to say that the old one is meant.",
    "The app documents, version 0.1 against 1.0",
    bad=Example(incident(additionalInfo="Zufahrt von Norden")),
    good=Example(incident(additionalInformation="Zufahrt von Norden")),
)


def outdated_version(
    value: Any,
    schema: SchemaId,
    newest: SchemaId,
    evidence: tuple[tuple[str, ...], ...],
    declared: set[str],
) -> Fault:
    """For a bare message, at the first member that gave the version away."""
    paths = (path for path, _ in walk(value) if path and isinstance(path[-1], str))
    path = next((p for p in paths if tuple(s for s in p if isinstance(s, str)) in evidence), ())
    version = wire_version(schema.version)
    nearest = {place[-1]: place for place in reversed(evidence)}
    names = [_describe(place, declared) for place in evidence if place in nearest.values()]
    reason = f"has {listing(names)}" if names else f"lacks what {newest.version} requires"
    hint = (
        f"check with --app-version {newest.version} to see what the current version needs, "
        f"or with --app-version {version} if that is meant"
    )
    message = f"the message was read as version {version}, because it {reason}"
    return Fault(OUTDATED_VERSION, path, message, hint, on_key=bool(path))


def _describe(place: tuple[str, ...], declared: set[str]) -> str:
    """A mistyped name counts as evidence too, and is the message's own text."""
    return " in ".join(literal(n) if n in declared else quote(n) for n in reversed(place[-2:]))


def outdated_envelope(schema: SchemaId, newest: SchemaId) -> Fault:
    version = wire_version(schema.version)
    return Fault(
        OUTDATED_VERSION,
        ("payload", "appVersion"),
        f'"appVersion" names version {version}, but {newest.version} is current',
        f"move to {newest.version}, or check with --app-version {version} if that is meant",
    )


DRAFT_REVISION = Rule(
    "draft-revision",
    "detection",
    Severity.WARNING,
    "The message follows a draft of version 0.1",
    "Two drafts of incident_transfer_with_patient also call themselves 0.1. They have numbers "
    "where the release has strings, and this message has such a number, so it was checked against "
    "the draft. A router with the released 0.1 refuses it.",
    "incident_transfer_with_patient, drafts of 16 and 23 May 2025",
    bad=Example(with_patient(initialAssessment={"rmi": 271}), "--app-version 0.1"),
    good=Example(with_patient(initialAssessment={"rmi": "271"}), "--app-version 0.1"),
)


def draft_revision(value: Any, catalog: Catalog, release: SchemaId, draft: SchemaId) -> Fault:
    for path, member, shape in catalog.shape(release).visit(value):
        in_draft = catalog.shape(draft).at(path)
        if not shape.allows_type(member) and (not in_draft or in_draft.allows_type(member)):
            break
    return Fault(
        DRAFT_REVISION,
        path,
        f"the message was read as {draft.version}, "
        f"because {literal(path[-1])} is {TYPE_WORDS[json_type(member)]}",
        f"the released {release.version} wants {TYPE_WORDS[shape.types[0]]}; "
        f"check with --app-version {draft.version} if the draft is meant",
    )


RULES = (UNKNOWN_MESSAGE, SCHEMA_MISMATCH, OUTDATED_VERSION, DRAFT_REVISION)
