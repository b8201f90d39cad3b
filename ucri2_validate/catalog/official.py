"""Finds the built-in schema, or the part of one, that an official address stands for."""

import re
from typing import Any
from urllib.parse import unquote, urldefrag

from ..core.errors import UsageError
from ..core.model import TRANSPORT, SchemaId
from ..core.pointers import last_name
from ..core.spelling import suggestion
from .builtin import SUFFIX, load_builtin
from .catalog import app_name
from .linking import Schema
from .shape import Shape

_ADDRESS = re.compile(
    r"https://github\.com/PMeV-EFUL/ucri2/raw/refs/heads/main/apps/([^/]+)/([^/]+)/([^/]+)"
    + re.escape(SUFFIX)
)
_WRONG_IDS = {("patient_transfer_new", "incident"): "patient_transfer"}
"""The right app for each message whose official ``$id`` names a wrong one."""
_DEFINITIONS = {
    "address": ("address",),
    "coordinate": ("coordinate",),
    "eCallData": ("eCallData",),
    "healthInsuranceInformation": ("healthInsuranceInformation",),
    "initialAssessment": ("initialAssessment",),
    "location": ("missionLocation", "pickupLocation", "destinationLocation"),
    "missionObject": ("object",),
    "notification": ("protocolRemarks", "notifications"),
    "patient": ("patient", "patients"),
    "person": ("informers",),
    "personPoliceRelevant": ("victimPersons",),
}
"""For each entry of the official ``$defs``, the members that hold such an object.

The built-in files are split and named differently, so a definition is found by its use.
"""


def is_official(reference: str) -> bool:
    return bool(_ADDRESS.fullmatch(reference.partition("#")[0]))


def official_target(reference: str) -> Schema:
    """Return the linked target of a reference for which `is_official` holds."""
    address, fragment = urldefrag(reference)
    [(app, version, message)] = _ADDRESS.findall(address)
    app = _WRONG_IDS.get((app, message), app_name(app, version))
    schema_id, schemas = SchemaId.of(app, version, message), load_builtin()
    if schema_id not in schemas or app == TRANSPORT:
        advice = suggestion(
            schema_id, (i for i in schemas if i.app != TRANSPORT), "see --list-schemas"
        )
        raise UsageError(
            f"the reference {address} names no bundled schema, and nothing is fetched; {advice}"
        )
    target: Any = schemas[schema_id]
    anchor, *steps = unquote(fragment).split("/")
    if len(steps) > 1 and steps[0] == "$defs":
        definitions = _definitions(target)
        if steps[1] not in definitions:
            advice = suggestion(steps[1], definitions) if definitions else "it has no $defs"
            raise UsageError(f"the reference {reference} leads nowhere; {advice}")
        target, steps = definitions[steps[1]], steps[2:]
    for step in steps:
        target = _step_into(target, step)
    if anchor or not isinstance(target, dict) or steps[-1:] == ["properties"]:
        raise UsageError(f"the reference {reference} leads nowhere")
    return target


def _definitions(root: Schema) -> dict[str, Schema]:
    """Return the linked schema for each name in the ``$defs`` of the official file."""
    return {
        name + SUFFIX: shape.parts[-1]
        for path, shape in Shape([root], [], {}).by_path.items()
        for name, holders in _DEFINITIONS.items()
        if shape.members and last_name(path) in holders
    }


def _step_into(node: Any, step: str) -> Any:
    """Take one step of a JSON Pointer, also through a ``$ref`` that the official file lacks."""
    if isinstance(node, list):
        return {str(index): entry for index, entry in enumerate(node)}.get(step)
    while isinstance(node, dict) and step not in node:
        node = node.get("$ref")
    return node[step] if isinstance(node, dict) else None
