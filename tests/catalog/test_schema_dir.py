"""A vendor's own schemas are loaded with --schema-dir and checked by both engines."""

from pathlib import Path

import pytest
from support.checking import check, found
from support.messages import ANSWER, envelope, valid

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
CLOSED = {"additionalProperties": False}
BEDS_IF_AMBULANCE = {
    "properties": {"kind": {"type": "string"}},
    "if": {"properties": {"kind": {"const": "RTW"}}},
    "then": {"properties": {"beds": NUMBER}},
    "unevaluatedProperties": False,
}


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
        ({"multipleOf": 0.1}, 0.3, []),
        ({"multipleOf": 0.1}, 0.35, [("schema-violation", "")]),
        ({"dependencies": {"a": ["b"]}}, {"a": 1}, [("missing-property", "")]),
        ({"dependencies": {"a": {"maxProperties": 0}}}, {"a": 1}, [("wrong-size", "")]),
        ({"pattern": r"^a\b"}, "aä", []),
        ({"pattern": "^[^]$"}, "\n", []),
        ({"pattern": r"^a\-b$"}, "a-b", []),
        ({"pattern": "^a.b$"}, "a\rb", [("pattern-mismatch", "")]),
        ({"patternProperties": {r"^\p{L}+$": {}}} | CLOSED, {"Köln": 1}, []),
        (
            {"patternProperties": {r"^\w+$": {}}} | CLOSED,
            {"Köln": 1},
            [("unknown-property", "/Köln")],
        ),
        (
            {"additionalProperties": CLOSED},
            {"a": {"x": 1}, "b": {"y": 1}},
            [("unknown-property", "/a/x"), ("unknown-property", "/b/y")],
        ),
        (
            {"items": BEDS_IF_AMBULANCE},
            [{"kind": "HLF", "beds": 1}, {"kind": "RTW", "beds": 1}, {"kind": "DLK", "beds": 1}],
            [("unknown-property", "/0/beds"), ("unknown-property", "/2/beds")],
        ),
        (
            {
                "prefixItems": [{"properties": {"x": NUMBER}}],
                "items": {"properties": {"y": NUMBER}},
            },
            [{"x": 1}, {"y": 2}],
            [],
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
        ({"additionalProperties": {"$ref": "#/additionalProperties"}}, "circle"),
        ({"pattern": "(?i)a"}, "ECMA"),
        ('{"minimum": NaN}', "is not JSON"),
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


START = "drill/1.0/start"


@pytest.mark.parametrize(
    ("own_id", "reference", "target"),
    [
        ("https://v.example/s/start", "/s/count", {"$id": "https://v.example/s/count"} | NUMBER),
        ("https://v.example/s/start", "count", {"$id": "https://v.example/s/count#"} | NUMBER),
        ("https://v.example/s/start", "other.json", NUMBER),
        ("urn:v:start", "urn:v:count", {"$defs": {"n": {"$id": "urn:v:count"} | NUMBER}}),
        (
            "https://v.example/start",
            "count#/$defs/a",
            {"$id": "https://v.example/count", "$defs": {"a": {"$ref": "#/$defs/b"}, "b": NUMBER}},
        ),
    ],
)
def test_a_reference_resolves_against_the_id(write, own_id, reference, target):
    write("apps/drill/1.0/other.json", target)
    write("apps/notes.json", [1, {"$id": 5}])
    apps = folder(write, {"$id": own_id, "properties": {"n": {"$ref": reference}}})
    assert found(check({"n": "x"}, schema=START, schema_dir=apps)) == [("wrong-type", "/n")]


def test_a_dynamic_reference_is_honoured_or_refused(cli, write):
    tree = {"$dynamicAnchor": "node", "properties": {"n": NUMBER, "sub": {"$dynamicRef": "#node"}}}
    apps = folder(write, tree)
    result = check({"sub": {"n": "x"}}, schema=START, schema_dir=apps)
    assert found(result) == [("wrong-type", "/sub/n")]
    write("apps/drill/1.0/tree.json", tree)
    folder(write, {"$dynamicAnchor": "node", "$ref": "tree.json", "unevaluatedProperties": False})
    run = cli("--schema-dir", apps, "--schema", START, stdin='{"sub": {"zz": 1}}')
    assert (run.code, "$dynamicRef" in run.err) == (2, True)


def test_definitions_that_all_refer_to_each_other(cli, write):
    members = {f"t{index}": {"$ref": f"#/$defs/t{index}"} for index in range(14)}
    definitions = {name: {"type": "object", "properties": dict(members)} for name in members}
    apps = folder(write, {"$ref": "#/$defs/t0", "$defs": definitions})
    result = check({"t1": {"t2": 5}}, schema=START, schema_dir=apps)
    assert found(result) == [("wrong-type", "/t1/t2")]
    assert cli("--schema-dir", apps, "--example", START).json == {}


@pytest.mark.parametrize(
    ("schema", "message", "pointer"),
    [
        ({"properties": {"log": NUMBER}}, {"log": {"version": "1", "entries": []}}, "/log"),
        ({"type": "array", "items": NUMBER}, [{"a": 1}], "/0"),
        ({"properties": {"token": NUMBER}}, {"token": "x"}, "/token"),
        (
            {"properties": {"source": NUMBER, "destinations": {}}},
            {"source": "x", "destinations": []},
            "/source",
        ),
    ],
)
def test_the_schema_asked_for_wins_over_what_a_message_looks_like(write, schema, message, pointer):
    result = check(message, schema=START, schema_dir=folder(write, schema))
    assert (result.schema, found(result)) == (START, [("wrong-type", pointer)])


@pytest.mark.parametrize(
    ("keyword", "message", "hint"),
    [
        ("oneOf", {"kind": 1, "sign": 1, "band": 1}, "keep only one of these"),
        ("anyOf", {}, 'add "kind" or "sign" with "band"'),
    ],
)
def test_a_failed_choice_names_its_members(write, keyword, message, hint):
    apps = folder(write, {keyword: [{"required": ["kind"]}, {"required": ["sign", "band"]}]})
    [finding] = check(message, schema=START, schema_dir=apps).findings
    assert hint in finding.hint
    assert '"sign" with "band"' in finding.hint


def test_an_example_takes_a_size_written_as_a_fraction(cli, write):
    members = {"a": {"type": "string", "minLength": 5.0}, "b": {"items": NUMBER, "minItems": 2.0}}
    apps = folder(write, {"properties": members, "required": ["a", "b"]})
    assert cli("--schema-dir", apps, "--example", START).json == {"a": "TESTx", "b": [1, 1]}


@pytest.mark.parametrize("parts", ["building_blocks", "Common", "_own"])
def test_a_folder_of_parts_is_no_app(cli, write, parts):
    folder(write, DRILL, f"{parts}/1.0/base")
    assert "only parts" in " ".join(cli("--schema-dir=apps", "--list-schemas").err.split())
    apps = folder(write, {"$ref": f"../../{parts}/1.0/base.schema.json"}, "road_blocks/1.0/start")
    assert parts not in cli("--schema-dir=apps", "--list-schemas").out
    result = check({"sirenDrillId": 1}, schema_dir=apps)
    assert (result.schema, found(result)) == (
        "road_blocks/1.0/start",
        [("wrong-type", "/sirenDrillId")],
    )
