"""A vendor's own schemas."""

from pathlib import Path

import pytest
from support import ANSWER, check, envelope, found, valid

DRILL = {"required": ["sirenDrillId"], "properties": {"sirenDrillId": {"type": "string"}}}


def folder(write, schema, name="drill/1.0/start"):
    write(f"apps/{name}.schema.json", schema)
    return Path("apps").resolve()


def test_a_vendors_app_is_detected_bare_and_in_an_envelope(write):
    write("apps/common.json", {"$defs": {"drill": DRILL}})
    apps = folder(write, {"$ref": "../../common.json#/$defs/drill", "unevaluatedProperties": False})
    for message, prefix in (
        ({"sirenDrillId": 1}, ""),
        (envelope("drill/1.0/start", {"sirenDrillId": 1}), "/payload/data"),
    ):
        result = check(message, schema_dir=apps)
        assert (result.schema, found(result)) == (
            "drill/1.0/start",
            [("wrong-type", f"{prefix}/sirenDrillId")],
        )


def test_a_schema_replaces_the_built_in_one(write):
    apps = folder(write, {"required": ["zz"]}, ANSWER)
    assert found(check(valid(ANSWER), schema=ANSWER, schema_dir=apps)) == [("missing-property", "")]


NUMBER = {"type": "number"}


@pytest.mark.parametrize(
    ("schema", "value", "findings"),
    [
        ({"multipleOf": 5}, 7, [("schema-violation", "")]),
        ({"oneOf": [NUMBER, {"minimum": 1}]}, 7, [("schema-violation", "")]),
        ({"anyOf": [NUMBER, {"type": "null"}]}, "x", [("schema-violation", "")]),
        ({"contains": NUMBER, "minContains": 2}, [1, "x"], [("schema-violation", "")]),
        ({"propertyNames": {"maxLength": 1}}, {"ab": 1}, [("schema-violation", "")]),
        (False, 1, [("schema-violation", "")]),
        ({"const": 1}, 2, [("invalid-value", "")]),
        ({"exclusiveMinimum": 0}, 0, [("out-of-range", "")]),
        ({"type": ["string", "null"]}, 0, [("wrong-type", "")]),
        ({"format": "ipv4"}, "x", [("invalid-format", "")]),
        ({"pattern": r"^\p{L}+$"}, "1", [("pattern-mismatch", "")]),
        ({"pattern": r"^\d$"}, "\u0663", [("pattern-mismatch", "")]),
        ({"dependentRequired": {"a": ["b"]}}, {"a": 1}, [("missing-property", "")]),
        (
            {"if": {"required": ["a"]}, "then": {"required": ["b"]}},
            {"a": 1},
            [("missing-property", "")],
        ),
        ({"additionalProperties": False}, {"a": 1}, [("unknown-property", "/a")]),
        (
            {"additionalProperties": NUMBER},
            {"007": "x", "7": 1, "": None},
            [("wrong-type", "/007"), ("wrong-type", "/")],
        ),
        ({"prefixItems": [NUMBER]}, ["x", "y"], [("wrong-type", "/0")]),
        (
            {"allOf": [{"properties": {"a": NUMBER, "b": NUMBER}}], "unevaluatedProperties": False},
            {"a": "x", "b": 1},
            [("wrong-type", "/a")],
        ),
        (
            {"properties": {"next": {"$ref": "#/properties/v"}, "n": NUMBER}},
            {"next": {"next": {"n": ""}}},
            [("wrong-type", "/next/next/n")],
        ),
    ],
)
def test_other_keywords_on_both_engines(write, schema, value, findings):
    apps = folder(write, {"properties": {"v": schema}})
    result = check({"v": value}, schema="drill/1.0/start", schema_dir=apps)
    assert found(result) == [(rule, f"/v{pointer}") for rule, pointer in findings]


@pytest.mark.parametrize(
    ("schema", "cause"),
    [
        ("{", "is not JSON"),
        ({"type": "strng"}, "/type"),
        ({"pattern": "("}, "cannot be used"),
        ({"$ref": "#/$defs/gone"}, "leads nowhere"),
        ({"$ref": "#"}, "circle"),
        ({"$ref": "../../../secret.json"}, "outside the folder"),
        ({"$ref": "https://schemas.example/x.json"}, "nothing is fetched"),
        ({"$schema": "http://json-schema.org/draft-07/schema#"}, "2020-12"),
    ],
)
def test_a_broken_schema_is_named(cli, write, schema, cause):
    write("secret.json", {})
    run = cli("--schema-dir", folder(write, schema), stdin="{}")
    assert (run.code, cause in run.err, "start.schema.json" in run.err) == (2, True, True)


def test_a_folder_without_schemas(cli):
    assert "holds no app/version/message" in cli("--schema-dir=.", stdin="{}").err
