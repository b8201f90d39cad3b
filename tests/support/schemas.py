"""Lists the built-in schemas, and reduces a schema to its constraints for comparisons."""

import json
from pathlib import Path

from support.paths import ROOT

PUBLISHED_VERSIONS = ("0.1-draft1", "0.1-draft2", "0.1", "1.0")
"""Those in the reference folder. Add a version here when its published files are added there."""

SCHEMAS = ROOT / "schemas"
IDS = sorted(
    path.relative_to(SCHEMAS).as_posix().removesuffix(".schema.json")
    for path in SCHEMAS.glob("*/*/*.schema.json")
)
ANNOTATIONS = {
    *("$schema", "$id", "$defs", "$comment", "title", "description", "examples", "example"),
    *("default", "contentMediaType", "contentSchema"),
}


def load(path):
    return json.loads(Path(path).read_bytes())


def constraints(schema, file):
    """The schema without annotations, with `$ref` and `allOf` merged into it."""
    merged = {}
    parts = [constraints(part, file) for part in schema.get("allOf", ())]
    if "$ref" in schema:
        name, _, fragment = schema["$ref"].partition("#")
        other = file.parent / name if name else file
        target = load(other)
        for step in fragment.split("/")[1:]:
            target = target[step]
        parts.append(constraints(target, other))
    own = {k: v for k, v in schema.items() if k not in {*ANNOTATIONS, "$ref", "allOf"}}
    if "properties" in own:
        own["properties"] = {n: constraints(s, file) for n, s in own["properties"].items()}
    if "items" in own:
        own["items"] = constraints(own["items"], file)
    for part in (*parts, own):
        for keyword, value in part.items():
            if keyword == "required":
                merged[keyword] = sorted({*merged.get(keyword, ()), *value})
            elif keyword == "properties":
                assert merged.get(keyword, {}).keys().isdisjoint(value)
                merged[keyword] = merged.get(keyword, {}) | value
            else:
                value = sorted(value) if keyword == "enum" else value
                assert merged.setdefault(keyword, value) == value
    return merged


def ours(name):
    file = SCHEMAS / f"{name}.schema.json"
    return constraints(load(file), file)
