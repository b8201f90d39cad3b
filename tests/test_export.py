import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from support import FIXTURES, INCIDENT, check, valid
from test_published_schemas import IDS, constraints, ours


def test_each_file_stands_alone_and_has_the_same_constraints(cli):
    assert cli("--export-schemas=out").out == f"{len(IDS)} schemas written to out.\n"
    for name in IDS:
        file = Path(f"out/{name}.schema.json")
        text = file.read_text("utf-8")
        Draft202012Validator.check_schema(schema := json.loads(text))
        assert text.count('"$ref"') == text.count('"$ref": "#/$defs/')
        assert (constraints(schema, file), bool(schema["title"])) == (ours(name), True)


def test_definitions_are_named_for_code_generators_and_described_in_german(cli):
    cli("--export-schemas=out", f"--schema={INCIDENT}", "--lang=de")
    [file] = Path("out").rglob("*.json")
    definitions = json.loads(file.read_bytes())["$defs"]
    assert definitions["Address"]["properties"]["street"]["title"] == "Straße"


def test_the_export_serves_as_a_schema_dir(cli):
    cli("--export-schemas=out")
    assert cli("--schema-dir=out", FIXTURES / "faulty").out == cli(FIXTURES / "faulty").out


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
