"""A schema as one self-contained document, with its annotations, for other tools.

The document accepts the same messages as the schema, in the spelling that code generators and
strict validators such as Ajv understand. Only `_plain_format` makes one check stricter.
"""

import re
import unicodedata
from collections.abc import Callable

from ..catalog.linking import ANNOTATIONS, CLOSING_KEYWORDS, Schema, convert_subschemas, subschemas

EXPORTED = "Exported by ucri2-validate."
_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_BASE64URL = "^[A-Za-z0-9_-]+$"
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss", "'": ""})


def exported(root: Schema, translate: Callable[[str], str]) -> Schema:
    """Objects become definitions under their titles, of which code generators make classes."""
    names: dict[int, str] = {}
    definitions: Schema = {}

    def convert(schema: Schema, inlined: tuple[int, ...] = ()) -> Schema:
        target = schema.get("$ref")
        if target is not None and id(target) not in inlined:
            is_plain = all(map(_is_plain, subschemas(target)))
            only_annotates = schema.keys() - {"$ref"} <= ANNOTATIONS
            if (is_plain or schema is root) if only_annotates else _can_merge(schema, target):
                return convert(_merged(schema, target), (*inlined, id(target)))
        own = convert_subschemas(schema, lambda inner: convert(inner, inlined))
        own = _with_declared_alternatives(_plain_format(_titled(own, translate)))
        if target is None:
            return own
        if id(target) not in names:
            name = names[id(target)] = _unused(_class_name(target.get("title", "")), names)
            definitions[name] = convert(target) | {"title": name}
        return own | {"$ref": f"#/$defs/{names[id(target)]}"}

    document = convert(root)
    if "title" in root:
        document["title"] = _class_name(root["title"])
    comment = f"{EXPORTED} {document.pop('$comment', '')}".strip()
    document = {"$schema": _DIALECT, "$comment": comment} | document
    return document | ({"$defs": definitions} if definitions else {})


def _is_plain(part: Schema) -> bool:
    """Whether it is no object, and its reference leads to no further one and so in no circle."""
    inner = subschemas(part["$ref"]) if "$ref" in part else ()
    return "properties" not in part and all("$ref" not in schema for schema in inner)


def _can_merge(schema: Schema, target: Schema) -> bool:
    """Whether a schema only adds members, required names or a format to what it refers to.

    Many code generators drop whatever stands beside a ``$ref``, so the two become one.
    """
    mergeable = {"$ref", "required", "properties"} | ({"format"} - target.keys())
    if not schema.keys() - ANNOTATIONS <= mergeable:
        return False
    added = schema.get("properties", {}).keys()
    is_open = target.keys().isdisjoint(CLOSING_KEYWORDS)
    return not added or (is_open and added.isdisjoint(target.get("properties", ())))


def _merged(schema: Schema, target: Schema) -> Schema:
    merged = target | {keyword: held for keyword, held in schema.items() if keyword != "$ref"}
    if "required" in schema:
        merged["required"] = [*dict.fromkeys([*target.get("required", ()), *schema["required"]])]
    if "properties" in schema:
        merged["properties"] = target.get("properties", {}) | schema["properties"]
    return merged


def _titled(schema: Schema, translate: Callable[[str], str]) -> Schema:
    """The title becomes a class name in any language. What that loses goes into the description."""
    titled = dict(schema)
    description = translate(schema.get("description", ""))
    if "title" in schema:
        title = translate(schema["title"])
        titled["title"] = _class_name(schema["title"])
        if "$ref" in schema:  # A generator would rename the shared class after this one use.
            del titled["title"]
        if title.replace(" ", "").lower() != titled.get("title", "").lower():
            description = ": ".join(filter(None, (title, description)))
    return titled | ({"description": description} if description else {})


def _plain_format(schema: Schema) -> Schema:
    """Replaces the formats that JSON Schema does not have, where tools would misread them."""
    plain = dict(schema)
    if schema.get("format") == "base64url" and "pattern" not in schema:
        del plain["format"]
        plain["pattern"] = _BASE64URL
    elif schema.get("format") == "binary":  # Generators would make bytes of an envelope's data.
        del plain["format"]
    return plain


def _with_declared_alternatives(schema: Schema) -> Schema:
    """Ajv's strict mode wants each alternative to declare the members that it requires."""

    def declaring(branch: Schema) -> Schema:
        names = [name for name in branch.get("required", ()) if name in schema["properties"]]
        if not names:
            return branch
        return branch | {"properties": dict.fromkeys(names, True) | branch.get("properties", {})}

    if "properties" not in schema:
        return schema
    keywords = schema.keys() & {"anyOf", "oneOf"}
    return schema | {keyword: [*map(declaring, schema[keyword])] for keyword in keywords}


def _class_name(title: str) -> str:
    """``Incident id (Einsatz)`` gives ``IncidentId``."""
    text = unicodedata.normalize("NFKD", title.partition("(")[0].translate(_SPELT_OUT))
    words = re.findall("[A-Za-z0-9]+", text.encode("ascii", "ignore").decode())
    name = "".join(word[0].upper() + word[1:] for word in words)
    return name if name[:1].isalpha() else f"Part{name}"


def _unused(stem: str, names: dict[int, str]) -> str:
    name, number = stem, 1
    while name in names.values():
        name = f"{stem}{(number := number + 1)}"
    return name
