"""Rules about which schema a message follows."""

from collections.abc import Iterator
from typing import Any

from ...catalog.catalog import Catalog, wire_version
from ...catalog.shape import json_type
from ...core.model import Example, Path, Rule, Severity
from ...core.pointers import walk
from ...core.sentences import N_, Public, all_of, literal, say
from ...detect.context import PAYLOAD_IDS
from ...detect.identify import Message
from ...detect.names import is_json_schema
from ...detect.ucri1 import ucri1_members
from ..base import Fault
from ..duties import OF_THE_OPTIONS, ONLY_ERRORS_COUNT, Duty
from ..examples import answer, envelope, incident, with_patient
from ..hints.standard_words import member_name
from ..hooks import on_message
from .structure import TYPE_WORDS

UNKNOWN_MESSAGE = Rule(
    "unknown-message",
    "detection",
    Severity.ERROR,
    N_("The JSON resembles no UCRI2 message"),
    N_(
        "Messages are recognised by their member names, also with typos or missing members. "
        "This JSON has too few of them. Name its schema with --schema to see what it lacks, or "
        "pass over such files with --skip-unknown."
    ),
    N_("The app documents, message descriptions"),
    bad=Example({"einsatznummer": 8812, "ort": "Weidlingsbach"}),
    good=Example(incident()),
    duty=Duty.VALID_MESSAGES,
)


@on_message("unknown")
def unknown_message(unknown: Message) -> Iterator[Fault]:
    value = unknown.value
    # Inside an envelope, the fault lies with the ids that name the schema.
    if unknown.prefix or unknown.chosen_by == "envelope":
        return
    if fault := ucri1_fault(unknown):
        yield fault
        return
    message = say("this JSON resembles no UCRI2 message")
    hint = say("name its schema with --schema to see what it lacks, or skip it with --skip-unknown")
    if is_json_schema(value):
        message = say("this is a JSON Schema, not a message")
        hint = say("give a message instead; to check against your own schemas, use --schema-dir")
    elif not isinstance(value, dict):
        actual_type = TYPE_WORDS[json_type(value)]
        message = say("a UCRI2 message is an object, but this is {type}", type=actual_type)
        if isinstance(value, str) and value.lstrip().startswith("{"):
            hint = say("the message was serialised twice: save the content of this string instead")
    yield Fault(UNKNOWN_MESSAGE, (), message, hint)


def ucri1_fault(message: Message) -> Fault | None:
    """Return one fault for a UCRI 1 message, in place of a fault for each difference."""
    if not (ucri1_names := ucri1_members(message.value)):
        return None
    text = say(
        "this is a message of UCRI 1, the predecessor of UCRI2: it has {names}",
        names=all_of(map(literal, ucri1_names)),
    )
    hint = say("a UCRI2 router refuses it; --example shows the message that takes its place")
    return Fault(UNKNOWN_MESSAGE, (), text, hint)


SCHEMA_MISMATCH = Rule(
    "schema-mismatch",
    "detection",
    Severity.ERROR,
    N_("The message is not of the schema that was asked for"),
    N_(
        "An envelope names another app, version or message than --schema or --app-version; its "
        "data is checked against the schema that it names, as a router would. Or a bare message "
        "resembles only schemas that those options rule out."
    ),
    N_("Transport layer 2.0.0, payload"),
    bad=Example(envelope(answer()), "--schema patient_transfer"),
    good=Example(envelope(answer()), "--schema incident_transfer"),
    no_duty=OF_THE_OPTIONS,
)


@on_message("content", "envelope")
def schema_mismatch(message: Message) -> Iterator[Fault]:
    if not message.ruled_out:
        return
    options, path = message.context.options, _first_id_ruled_out(message)
    flags = {"--schema": options.schema, "--app-version": options.app_version}
    asked = Public(" ".join(f"{flag} {value}" for flag, value in flags.items() if value))
    template = N_("the message looks like {found}, but {asked} was asked for")
    if message.named:
        template = N_("the envelope names {found}, but {asked} was asked for")
    text = say(template, found=message.named or message.release or message.schema, asked=asked)
    yield Fault(
        SCHEMA_MISMATCH,
        path,
        text,
        say("check whether this is the right message; if it is, change or drop the option"),
    )


def _first_id_ruled_out(envelope: Message) -> Path:
    """Return the path of the first of appId, appVersion and schemaId that the options exclude."""
    if not envelope.named:
        return ()
    named = envelope.named.split("/")
    allowed = [[i.app, wire_version(i.version)] for i in envelope.context.apps]
    agreeing = sum(any(ids[:length] == named[:length] for ids in allowed) for length in (1, 2))
    return "payload", PAYLOAD_IDS[agreeing]


OUTDATED_VERSION = Rule(
    "outdated-version",
    "detection",
    Severity.WARNING,
    N_("The message follows an older version"),
    N_(
        "The message was checked against an older version, because its member names or its "
        "envelope belong to that version. A router that knows only 1.0, such as the reference "
        "router, refuses it. Set --app-version 1.0 to see what must change, or --app-version 0.1 "
        "if your router and your partner use that version."
    ),
    N_("The app documents, version 0.1 against 1.0"),
    bad=Example(incident(additionalInfo="Zufahrt von Norden")),
    good=Example(incident(additionalInformation="Zufahrt von Norden")),
    no_duty=N_("the parties may have agreed on this version"),
)


@on_message()
def outdated_version(message: Message) -> Iterator[Fault]:
    """Report a bare message, at the first member that only the older version declares."""
    schema, evidence = message.known_schema, message.evidence
    if message.prefix or not (newest := message.context.newer_version(schema)):
        return
    # An own schema of an older version wins a tie, which does not show the message to be old.
    if newest in message.alternatives and not message.context.catalog.is_built_in(schema):
        return
    paths = (path for path, _ in walk(message.value) if path and isinstance(path[-1], str))
    path = next((p for p in paths if tuple(s for s in p if isinstance(s, str)) in evidence), ())
    versions = {"version": Public(wire_version(schema.version)), "newest": Public(newest.version)}
    nearest = {name_path[-1]: name_path for name_path in reversed(evidence)}
    catalog = message.context.catalog
    if message.chosen_by == "envelope":
        text = say('"appVersion" names version {version}, but {newest} is current', **versions)
    elif names := [
        _describe(name_path, catalog) for name_path in evidence if name_path in nearest.values()
    ]:
        text = say(
            "the message was read as version {version}, because it has {names}",
            names=all_of(names),
            **versions,
        )
    else:
        text = say(
            "the message was read as version {version}, because it lacks what {newest} requires",
            **versions,
        )
    hint = say(
        "check with --app-version {newest} to see what the current version needs, "
        "or with --app-version {version} if that is meant",
        **versions,
    )
    yield Fault(OUTDATED_VERSION, path, text, hint, on_key=bool(path))


def _describe(name_path: tuple[str, ...], catalog: Catalog) -> Any:
    """Name a member for a sentence. A mistyped name is message content, so it is not public."""
    *outer, name = [member_name(name, catalog) for name in name_path[-2:]]
    return say("{name} in {outer}", name=name, outer=outer[0]) if outer else name


@on_message("envelope")
def outdated_envelope(envelope: Message) -> Iterator[Fault]:
    named = envelope.named
    if named and not envelope.ruled_out and (newest := envelope.context.newer_version(named)):
        versions = {"version": Public(named.version), "newest": Public(newest.version)}
        yield Fault(
            OUTDATED_VERSION,
            ("payload", "appVersion"),
            say('"appVersion" names version {version}, but {newest} is current', **versions),
            say(
                "move to {newest}, or check with --app-version {version} if that is meant",
                **versions,
            ),
        )


DRAFT_REVISION = Rule(
    "draft-revision",
    "detection",
    Severity.WARNING,
    N_("The message follows a draft of version 0.1"),
    N_(
        "Two drafts of incident_transfer_with_patient also call themselves 0.1. They have "
        "numbers where the release has strings, and this message has such a number, so it was "
        "checked against the draft. A router with the released 0.1 refuses it."
    ),
    N_("incident_transfer_with_patient, drafts of 16 and 23 May 2025"),
    bad=Example(with_patient(initialAssessment={"rmi": 271}), "--app-version 0.1"),
    good=Example(with_patient(initialAssessment={"rmi": "271"}), "--app-version 0.1"),
    no_duty=ONLY_ERRORS_COUNT,
)


@on_message()
def draft_revision(message: Message) -> Iterator[Fault]:
    if not message.release:
        return
    draft = Public(message.known_schema.version)
    for path, value, shape in message.context.catalog.shape(message.release).visit(message.value):
        in_draft = message.shape.at(path)
        if not shape.allows_type(value) and (not in_draft or in_draft.allows_type(value)):
            text = say(
                "the message was read as {draft}, because {name} is {type}",
                draft=draft,
                name=literal(path[-1]),
                type=TYPE_WORDS[json_type(value)],
            )
            hint = say(
                "the released {version} wants {type}; "
                "check with --app-version {draft} if the draft is meant",
                version=Public(message.release.version),
                type=TYPE_WORDS[shape.types[0]],
                draft=draft,
            )
            yield Fault(DRAFT_REVISION, path, text, hint)
            return
