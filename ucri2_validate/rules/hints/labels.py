"""The wording for a label that does not fit its data, or that names an old version.

A label is what chooses the schema: an envelope's appId, appVersion and schemaId, or ``--schema``.
"""

from collections.abc import Sequence

from ...catalog.catalog import wire_version
from ...core.model import SchemaId
from ...core.sentences import Public, Sentence, all_of, any_of, counted, literal, say
from ...detect.context import PAYLOAD_IDS
from ..base import Fault
from .causes import WRONG_LABEL, Cause

_MOST_NEEDS = 3


def ids_of(schema: SchemaId) -> tuple[str, str, str]:
    """The appId, appVersion and schemaId with which an envelope names a schema."""
    return schema.app, wire_version(schema.version), schema.message


def wrong_ids(written: Sequence[object], schema: SchemaId) -> list[str]:
    """The names of those of an envelope's three ids that do not name the schema."""
    rows = zip(PAYLOAD_IDS, written, ids_of(schema), strict=True)
    return [name for name, value, right in rows if value != right]


def wrong_envelope_cause(named: SchemaId, better: SchemaId) -> Cause:
    details = say(
        "the envelope names {named}, but its data fits {schema}", named=named, schema=better
    )
    return WRONG_LABEL._replace(details=details)


def wrong_option_cause(checked_as: SchemaId, better: SchemaId) -> Cause:
    details = say(
        "--schema chose {named}, but the message fits {schema}", named=checked_as, schema=better
    )
    return WRONG_LABEL._replace(details=details)


def change_ids(written: Sequence[object], fitting: list[SchemaId]) -> Sentence:
    """The advice to name the first of `fitting`. The others differ from it only in their app."""
    values = dict(zip(PAYLOAD_IDS, map(literal, ids_of(fitting[0])), strict=True))
    changes = {
        name: say("{name} to {value}", name=literal(name), value=values[name])
        for name in wrong_ids(written, fitting[0])
    }
    if len(fitting) > 1:
        # This goes last, since its "or" would make the changes after it look like alternatives.
        apps = any_of(literal(schema.app) for schema in fitting)
        changes.pop("appId")
        changes["appId"] = say("{name} to {value}", name=literal("appId"), value=apps)
    return say("set {changes}", changes=all_of(changes.values()))


def change_option(better: SchemaId) -> Sentence:
    return say("check it with --schema {schema}", schema=better)


def relabel_hint(
    change: Sentence, old: SchemaId, new: SchemaId, errors: list[Fault], *, is_sure: bool
) -> Sentence:
    """The hint for each fault that follows from a wrong label. `errors` are those under `new`."""
    if (old.app, old.message) == (new.app, new.message):
        return move_to_version(change, new, errors)
    if not is_sure:
        change = say("{change} if that is meant", change=change)
    if errors:
        return say("{change}: the data has the members of {schema}", change=change, schema=new)
    return say("{change}: the data is a valid {schema} as it is", change=change, schema=new)


def or_keep_version(advice: Sentence, old: SchemaId) -> Sentence:
    return say(
        "{advice}; if {version} is meant, check with --app-version {version}",
        advice=advice,
        version=Public(old.version),
    )


def move_to_version(change: Sentence, schema: SchemaId, errors: list[Fault]) -> Sentence:
    """The advice to move to a version, with what that version demands of the data."""
    version = Public(schema.version)
    if not errors:
        return say("{change}: the data is valid {version} already", change=change, version=version)
    needs: list[Sentence] = []
    others = 0
    for error in errors:
        need = error.message
        if error.hint:
            need = say("{message} ({hint})", message=need, hint=error.hint)
        # The sentences name no place, so one fault in several objects reads the same each time.
        if len(needs) < _MOST_NEEDS and need not in needs:
            needs.append(need)
        else:
            others += 1
    if others:
        needs.append(counted("{count} more error", "{count} more errors", others))
    return say(
        "{change}, and mend what {version} refuses: {needs}",
        change=change,
        version=version,
        needs=all_of(needs),
    )
