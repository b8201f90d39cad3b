"""Exported schemas stand alone and keep the constraints of the built-in ones."""

import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from support.checking import check
from support.markers import slow
from support.messages import INCIDENT, valid
from support.paths import FIXTURES
from support.schemas import IDS, constraints, ours


def as_exported(schema):
    """Constraints without the spellings in which the export differs from the standard."""
    if not isinstance(schema, dict):
        return schema
    plain = {keyword: as_exported(held) for keyword, held in schema.items()}
    if "anyOf" in plain:
        plain["anyOf"] = [{"required": branch["required"]} for branch in plain["anyOf"]]
    if plain.get("format") in ("binary", "base64url") and plain.pop("format") == "base64url":
        plain["pattern"] = "^[A-Za-z0-9_-]+$"
    return plain


def parts(schema):
    yield schema
    for held in (*schema.get("properties", {}).values(), *schema.get("$defs", {}).values()):
        yield from parts(held)
    if "items" in schema:
        yield from parts(schema["items"])


def exported(name):
    return json.loads(Path(f"out/{name}.schema.json").read_bytes())


def test_each_file_stands_alone_and_has_the_same_constraints(cli):
    assert cli("--export-schemas=out").out == f"{len(IDS)} schemas written to out.\n"
    for name in IDS:
        file = Path(f"out/{name}.schema.json")
        text = file.read_text("utf-8")
        Draft202012Validator.check_schema(schema := json.loads(text))
        assert text.count('"$ref"') == text.count('"$ref": "#/$defs/')
        assert as_exported(constraints(schema, file)) == as_exported(ours(name))
        assert schema["title"]


@pytest.mark.parametrize("language", ["en", "de"])
def test_every_part_suits_code_generators_and_strict_validators(cli, language):
    cli("--export-schemas=out", "--lang", language)
    for part in (part for name in IDS for part in parts(exported(name))):
        assert re.fullmatch("[A-Z][A-Za-z0-9]*", part.get("title", "Untitled"))
        assert part.get("format") in (None, "date", "date-time", "uuid", "int64")
        assert "type" in part or part.keys() <= {"$ref", "description", "examples"}
        for branch in part.get("anyOf", ()):
            assert list(branch["properties"]) == branch["required"]


def test_a_gloss_moves_into_the_description(cli):
    cli("--export-schemas=out")
    member = exported(INCIDENT)["properties"]["sharedIncidentId"]
    assert member["title"] == "IncidentId"
    assert member["description"].startswith("Incident id (Einsatz): The UUID")


@pytest.mark.parametrize(("exponent", "is_valid"), [("AQ-_", True), ("AQ+/", False), ("A=", False)])
def test_base64url_is_a_pattern(cli, exponent, is_valid):
    cli("--export-schemas=out")
    schema = exported("transport/2.0.0/participant")["properties"]["key"]["properties"]["e"]
    assert Draft202012Validator(schema).is_valid(exponent) == is_valid


def test_a_users_closed_or_recursive_object_keeps_its_meaning(cli, write):
    closed = {"properties": {"a": {}}, "additionalProperties": False}
    node = {"properties": {"next": {"$ref": "#/$defs/node", "required": ["id"]}}}
    members = {
        "wider": {"$ref": "#/$defs/closed", "properties": {"b": {}}},
        "chain": {"$ref": "#/$defs/node"},
    }
    own = {"title": "3 Prüfer", "properties": members, "$defs": {"closed": closed, "node": node}}
    write("own/drill/1.0/call.schema.json", own)
    cli("--export-schemas=out", "--schema-dir=own", "--schema=drill")
    schema = exported("drill/1.0/call")
    values = [{"wider": {"a": 1}}, {"wider": {"b": 1}}, {"chain": {"next": {"id": 1, "next": {}}}}]
    assert [*map(Draft202012Validator(schema).is_valid, values)] == [True, False, False]
    assert schema["title"] == "Part3Pruefer"


def test_definitions_are_named_for_code_generators_and_described_in_german(cli):
    cli("--export-schemas=out", f"--schema={INCIDENT}", "--lang=de")
    [file] = Path("out").rglob("*.json")
    definitions = json.loads(file.read_bytes())["$defs"]
    street = definitions["Address"]["properties"]["street"]
    assert (street["title"], street["description"].partition(":")[0]) == ("Street", "Straße")


@slow
def test_the_export_serves_as_a_schema_dir(cli):
    cli("--export-schemas=out")
    assert cli("--schema-dir=out", FIXTURES / "faulty").out == cli(FIXTURES / "faulty").out


@slow
def test_only_an_earlier_export_is_replaced(cli, write):
    assert [cli("--export-schemas=out").code for _ in range(2)] == [0, 0]
    assert cli("--export-schemas=out", "--schema-dir=out").code == 2
    own = write(f"out/{INCIDENT}.schema.json", "{}")
    assert (cli("--export-schemas=out").code, own.read_text()) == (2, "{}")


def test_a_schema_member_gets_the_way_to_completion():
    [finding] = check(valid(INCIDENT) | {"$schema": "incident.schema.json"}).findings
    assert "--export-schemas" in finding.hint


def test_the_transports_schemas_are_listed_on_request(cli):
    listed = ["transport/2.0.0/commit" in cli("--list-schemas", *v).out for v in ((), ("-v",))]
    assert listed == [False, True]


@pytest.mark.parametrize(
    ("arguments", "texts"),
    [
        (["dateOfBirth"], ["Value: date.", '"1951-11-23"', "/accusedPersons/*/dateOfBirth"]),
        (["name"], ["Family name", "Name of the site", "/informers/*/name (required)"]),
        (["additionalInfo"], ["incident_transfer/0.1/incident"]),
        (["rmi", "--app-version=0.1-draft1"], ["Value: integer"]),
        (["sequenceId"], ["transport/2.0.0/commit", "Value: integer"]),
        (["/payload/data/classifications/0"], ["Keywords"]),
    ],
)
def test_explain_takes_a_member(cli, arguments, texts):
    out = cli("--explain", *arguments).out
    assert [text for text in texts if text not in out] == []


def test_a_mistyped_member_gets_a_suggestion(cli):
    assert "did you mean dateOfBirth" in cli("--explain", "dateofbirth").err
