"""Exports a schema as one self-contained document, with its annotations, for other tools.

The document accepts the same messages as the schema, in a form that code generators and strict
validators such as Ajv understand. Only `_with_standard_format` makes one check stricter.
"""

import re
import unicodedata
from collections.abc import Callable

from ..catalog.linking import ANNOTATIONS, CLOSING_KEYWORDS, Schema, convert_subschemas, subschemas

EXPORTED = "Exported by ucri2-validate."
"""Starts each exported file's ``$comment``, and identifies the files that we may overwrite."""
_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_BASE64URL = "^[A-Za-z0-9_-]+$"
_TRANSLITERATION = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss", "'": ""})


def exported(root: Schema, translate: Callable[[str], str]) -> Schema:
    """The schema as one document.

    Each referenced object becomes an entry of ``$defs`` that is named after its title, from which
    code generators make a class.
    """
    names: dict[int, str] = {}
    definitions: Schema = {}

    def convert(schema: Schema, inlined: tuple[int, ...] = ()) -> Schema:
        target = schema.get("$ref")
        if target is not None and id(target) not in inlined:
            can_inline = all(map(_can_inline, subschemas(target)))
            only_annotates = schema.keys() - {"$ref"} <= ANNOTATIONS
            if (can_inline or schema is root) if only_annotates else _can_merge(schema, target):
                return convert(_merged(schema, target), (*inlined, id(target)))
        converted = convert_subschemas(schema, lambda inner: convert(inner, inlined))
        converted = _with_declared_alternatives(
            _with_standard_format(_titled(converted, translate))
        )
        if target is None:
            return converted
        if id(target) not in names:
            name = names[id(target)] = _unique_name(_class_name(target.get("title", "")), names)
            definitions[name] = convert(target) | {"title": name}
        return converted | {"$ref": f"#/$defs/{names[id(target)]}"}

    document = convert(root)
    if "title" in root:
        document["title"] = _class_name(root["title"])
    comment = f"{EXPORTED} {document.pop('$comment', '')}".strip()
    document = {"$schema": _DIALECT, "$comment": comment} | document
    return document | ({"$defs": definitions} if definitions else {})


def _can_inline(subschema: Schema) -> bool:
    """Whether a subschema is no object, and has no chain of references that could be a cycle."""
    inner = subschemas(subschema["$ref"]) if "$ref" in subschema else ()
    return "properties" not in subschema and all("$ref" not in schema for schema in inner)


def _can_merge(schema: Schema, target: Schema) -> bool:
    """Whether a schema only adds members, required names or a format to what it refers to.

    Many code generators drop whatever stands beside a ``$ref``, so the two are merged.
    """
    mergeable = {"$ref", "required", "properties"} | ({"format"} - target.keys())
    if not schema.keys() - ANNOTATIONS <= mergeable:
        return False
    added = schema.get("properties", {}).keys()
    is_open = target.keys().isdisjoint(CLOSING_KEYWORDS)
    return not added or (is_open and added.isdisjoint(target.get("properties", ())))


def _merged(schema: Schema, target: Schema) -> Schema:
    merged = target | {keyword: value for keyword, value in schema.items() if keyword != "$ref"}
    if "required" in schema:
        merged["required"] = [*dict.fromkeys([*target.get("required", ()), *schema["required"]])]
    if "properties" in schema:
        merged["properties"] = target.get("properties", {}) | schema["properties"]
    return merged


def _titled(schema: Schema, translate: Callable[[str], str]) -> Schema:
    """Turns the title into a class name, which is the same in every language.

    The translated title moves into the description, unless the class name says the same.
    """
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


def _with_standard_format(schema: Schema) -> Schema:
    """Replaces the formats that JSON Schema does not define, where tools would misread them."""
    result = dict(schema)
    # Ajv refuses a schema with this format, which it does not know.
    if schema.get("format") == "base64url" and "pattern" not in schema:
        del result["format"]
        result["pattern"] = _BASE64URL
    # Code generators would give an envelope's data the type bytes.
    elif schema.get("format") == "binary":
        del result["format"]
    return result


def _with_declared_alternatives(schema: Schema) -> Schema:
    """Declares in each alternative the members that it requires, as Ajv's strict mode demands."""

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
    text = unicodedata.normalize("NFKD", title.partition("(")[0].translate(_TRANSLITERATION))
    words = re.findall("[A-Za-z0-9]+", text.encode("ascii", "ignore").decode())
    name = "".join(word[0].upper() + word[1:] for word in words)
    return name if name[:1].isalpha() else f"Part{name}"


def _unique_name(stem: str, names: dict[int, str]) -> str:
    name, number = stem, 1
    while name in names.values():
        name = f"{stem}{(number := number + 1)}"
    return name
