"""Hypothesis strategies for JSON schemas, and for values that use the same names."""

from hypothesis import strategies as st

NAMES = st.sampled_from(["a", "b", "kind", "Köln", "it's"])
SCALARS = st.sampled_from([None, True, False, 0, 1, 3, 0.3, 2.5, "", "a", "ab", "ä", "a\n"])
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=6,
)
PATTERNS = st.sampled_from(["^a", r"^\w+$", r"^\p{L}+$", "b$", "^.$"])
TYPES = st.sampled_from(["object", "array", "string", "number", "integer", "boolean", "null"])
NAME_LISTS = st.lists(NAMES, max_size=2, unique=True)
SIMPLE = {
    "type": TYPES | st.lists(TYPES, min_size=1, max_size=2, unique=True),
    "enum": st.lists(SCALARS, min_size=1, max_size=3),
    "const": SCALARS,
    "required": NAME_LISTS,
    "dependentRequired": st.dictionaries(NAMES, NAME_LISTS, max_size=2),
    "pattern": PATTERNS,
    "multipleOf": st.sampled_from([0.1, 2, 0.5]),
    "uniqueItems": st.just(True),
    **dict.fromkeys(
        ["minimum", "exclusiveMaximum", "minLength", "maxItems", "minProperties"], st.integers(0, 2)
    ),
    **dict.fromkeys(["additionalProperties", "unevaluatedProperties"], st.just(False)),
}


def joined(keywords):
    pairs = st.one_of([st.tuples(st.just(key), value) for key, value in keywords.items()])
    return st.lists(pairs, min_size=1, max_size=3).map(dict)


def nested(inner):
    members = st.dictionaries(NAMES, inner, min_size=1, max_size=2)
    holders = {
        **dict.fromkeys(["properties", "dependentSchemas"], members),
        "dependencies": st.dictionaries(NAMES, inner | NAME_LISTS, max_size=2),
        "patternProperties": st.dictionaries(PATTERNS, inner, max_size=2),
        **dict.fromkeys(
            ["allOf", "anyOf", "oneOf", "prefixItems"], st.lists(inner, min_size=1, max_size=2)
        ),
        **dict.fromkeys(["items", "contains", "not", "if", "then", "else", "propertyNames"], inner),
        **dict.fromkeys(["additionalProperties", "unevaluatedItems"], inner),
    }
    parts = st.tuples(joined(holders), st.just({}) | joined(SIMPLE), st.just({}) | members)
    return parts.map(lambda p: ({"properties": p[2]} if p[2] else {}) | p[1] | p[0])


SCHEMAS = st.recursive(joined(SIMPLE) | st.booleans(), nested, max_leaves=8)
