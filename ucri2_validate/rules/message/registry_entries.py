"""The rule for registry entries that the schema accepts, but the standard's text forbids."""

import re
from collections.abc import Iterator
from typing import Any

from ...catalog.catalog import Catalog, app_name
from ...catalog.flows import ROUTER_APP, Role
from ...core.credentials import PRIVATE_KEY_PARTS
from ...core.model import Example, Path, Rule, Severity
from ...core.pointers import member
from ...core.sentences import N_, Public, Sentence, any_of, literal, say
from ...core.spelling import closest_typo, nearest
from ...detect.identify import Message
from ..base import Fault
from ..duties import Duty
from ..examples import ASKER
from ..hints.standard_words import schema_id_part
from ..hooks import on_message
from .structure import use_one_of


def _registry_example(*apps: str) -> Example:
    names = dict.fromkeys(("systemName", "operatorName", "operatorShortName"), "Weidlingsbach")
    support = {"phone": "+49 30 23125 900", "e-mail": "technik@weidlingsbach.example"}
    supported = [{"appId": app, "appVersion": "1.0"} for app in apps]
    entry = {"id": ASKER, **names, "supportedApps": supported, "techSupport": support}
    return Example({"commParticipants": [entry]})


FAULTY_REGISTRY_ENTRY = Rule(
    "faulty-registry-entry",
    "transport",
    Severity.WARNING,
    N_("A registry entry satisfies its schema, but not the standard's text"),
    N_(
        "Every participant has an id of its own and supports transport_layer_messages. It may list "
        "only optional messages as unsupported. One that signs has a public key in base64url, "
        "without private parts. An app id that is nearly a standard one is taken for a typo; a "
        "vendor's own ids are allowed. The file given to --registry is checked too."
    ),
    N_("Transport layer 2.0.0, registry; the app documents, on optional messages"),
    bad=_registry_example("incident_transfer"),
    good=_registry_example("incident_transfer", ROUTER_APP),
    duty=Duty.VALID_REGISTRY,
)


def _fault(path: Path, message: Sentence, hint: Sentence, *, on_key: bool = False) -> Fault:
    return Fault(FAULTY_REGISTRY_ENTRY, path, message, hint, on_key)


@on_message(having=["commParticipants", "supportedApps"])
def faulty_registry(body: Message) -> Iterator[Fault]:
    """Check a whole registry, or the entry of a single participant."""
    catalog, body_name = body.context.catalog, body.known_schema.message
    if body.is_transport and body_name == "participant":
        yield from _entry_faults((), body.value, catalog)
    elif body.is_transport and body_name == "registry":
        seen = set()
        for path, entry in _objects(("commParticipants",), body.value.get("commParticipants")):
            if type(address := entry.get("id")) is str:
                if address in seen:
                    message = say("an earlier entry has the id {id} too", id=address)
                    yield _fault((*path, "id"), message, say("give each participant one entry"))
                seen.add(address)
            yield from _entry_faults(path, entry, catalog)


def _objects(path: Path, entries: Any) -> Iterator[tuple[Path, dict[str, Any]]]:
    for index, entry in enumerate(entries if type(entries) is list else ()):
        if type(entry) is dict:
            yield (*path, index), entry


def _entry_faults(path: Path, entry: dict[str, Any], catalog: Catalog) -> Iterator[Fault]:
    listed = entry.get("supportedApps")
    has_router_app = type(listed) is not list
    for app_path, supported in _objects((*path, "supportedApps"), listed):
        app, version = supported.get("appId"), supported.get("appVersion")
        if type(app) is not str or type(version) is not str:
            has_router_app |= app == ROUTER_APP
        elif typo := _typo_fault(app_path, app_name(app, version), version, catalog):
            has_router_app |= closest_typo(app, [ROUTER_APP]) is not None
            yield typo
        else:
            has_router_app |= (app, version) == (ROUTER_APP, "1.0")
            yield from _unsupported_message_faults(
                app_path, supported, catalog, is_router=entry.get("type") == "ucrm"
            )
    if not has_router_app:
        message = say("this participant does not support transport_layer_messages 1.0")
        hint = say(
            "support this app and list it here: every participant must accept delivery statuses"
        )
        yield _fault((*path, "supportedApps"), message, hint, on_key=True)
    yield from _key_faults(path, entry)


def _typo_fault(path: Path, app: str, version: str, catalog: Catalog) -> Fault | None:
    """Return a fault if a supported app's id or version looks like a typo."""
    apps = dict.fromkeys(schema.app for schema in catalog.app_ids)
    if app in apps:
        versions = dict.fromkeys(i.version for i in catalog.app_ids if i.app == app)
        if version in versions or re.fullmatch(r"[0-9]+\.[0-9]+", version):
            return None
        message = say("this app has no version {name}", name=version)
        hint = use_one_of([known for known in versions if "draft" not in known])
        return _fault((*path, "appVersion"), message, hint)
    meant = closest_typo(app, apps)
    if not meant or re.fullmatch(rf".+[_.-]{meant}|{meant}[_.-].+|{meant}[0-9]+", app):
        # This is a vendor's own app, whose id may extend a standard one.
        return None
    hint = say("write {value}", value=literal(meant))
    return _fault((*path, "appId"), say("there is no app called {name}", name=app), hint)


def _unsupported_message_faults(
    path: Path, supported: dict[str, Any], catalog: Catalog, *, is_router: bool
) -> Iterator[Fault]:
    """Yield the faults in an app's "unsupportedMessages"."""
    names, version = supported.get("unsupportedMessages"), supported["appVersion"]
    app = app_name(supported["appId"], version)
    known = [i.message for i in catalog.app_ids if (i.app, i.version) == (app, version)]
    if not known or type(names) is not list:
        return
    flow = catalog.flow(app)
    roles: set[Role] = set()
    for index, name in enumerate(names):
        name_path = (*path, "unsupportedMessages", index)
        if type(name) is not str:
            continue
        if name not in known:
            meant = nearest(name, known)
            hint = say("use {choices}", choices=any_of(map(literal, [meant] if meant else known)))
            yield _fault(
                name_path,
                say("this app has no message called {name}", name=schema_id_part(name, catalog)),
                hint,
            )
            continue
        role = flow[name].role if name in flow else None
        if role in (Role.NOTIFICATION, Role.STATUS) or (app == ROUTER_APP and is_router):
            message = say("{name} is mandatory in {app}", name=literal(name), app=Public(app))
            yield _fault(name_path, message, say("support the message, and take it off this list"))
        elif (
            role and role is not Role.FOLLOW_UP and role not in roles and app != "resource_request"
        ):
            roles.add(role)
            if len(roles) == 2:
                message = say("this participant takes neither the request nor its answer")
                yield _fault(
                    name_path, message, say("support one of the two, or leave the app out")
                )


def _key_faults(path: Path, entry: dict[str, Any]) -> Iterator[Fault]:
    key = entry.get("key")
    if "key" not in entry and entry.get("transmitsUnsignedMessages") is False:
        message = say("this participant signs its messages, but has no key")
        hint = say('add its public "key", or nobody can check a signature')
        yield _fault((*path, "transmitsUnsignedMessages"), message, hint)
    for name in ("n", "e"):
        if type(number := member(key, name)) is str and not re.fullmatch("[A-Za-z0-9_-]+", number):
            message = say("{name} is not base64url", name=literal(name))
            hint = say('use "-" and "_" for "+" and "/", without padding or line breaks')
            yield _fault((*path, "key", name), message, hint, on_key=True)
    if type(key) is dict and not key.keys().isdisjoint(PRIVATE_KEY_PARTS):
        hint = say('make a new key, and publish only "kty", "n" and "e"')
        yield _fault((*path, "key"), say("this key has private parts"), hint, on_key=True)
