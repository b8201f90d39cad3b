"""A schema as one self-contained document, with its annotations, for other tools."""

import re
from collections.abc import Callable

from .linking import ANNOTATIONS, Schema, convert_subschemas, subschemas

EXPORTED = "Exported by ucri2-validate."
_DIALECT = "https://json-schema.org/draft/2020-12/schema"


def exported(root: Schema, translate: Callable[[str], str]) -> Schema:
    """Objects become definitions under their titles, of which code generators make classes."""
    names: dict[int, str] = {}
    definitions: Schema = {}

    def convert(schema: Schema) -> Schema:
        own = convert_subschemas(schema, convert)
        for keyword in own.keys() & {"title", "description"}:
            own[keyword] = translate(own[keyword])
        if (target := own.pop("$ref", None)) is None:
            return own
        is_plain = all(map(_is_plain, subschemas(target)))
        if own.keys() <= ANNOTATIONS and (is_plain or schema is root):
            return convert(target) | own
        if id(target) not in names:
            name = names[id(target)] = _name(target, set(names.values()))
            definitions[name] = convert(target)
        return own | {"$ref": f"#/$defs/{names[id(target)]}"}

    document = convert(root)
    comment = f"{EXPORTED} {document.pop('$comment', '')}".strip()
    document = {"$schema": _DIALECT, "$comment": comment} | document
    return document | ({"$defs": definitions} if definitions else {})


def _is_plain(part: Schema) -> bool:
    """Whether it is no object, and its reference leads to no further one and so in no circle."""
    inner = subschemas(part["$ref"]) if "$ref" in part else ()
    return "properties" not in part and all("$ref" not in schema for schema in inner)


def _name(schema: Schema, taken: set[str]) -> str:
    words = re.findall("[A-Za-z0-9]+", str(schema.get("title", "")).partition("(")[0])
    stem = name = "".join(word[0].upper() + word[1:] for word in words) or "Part"
    number = 1
    while name in taken:
        name = f"{stem}{(number := number + 1)}"
    return name
