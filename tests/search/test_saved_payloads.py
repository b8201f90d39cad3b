"""A payload that was saved without its envelope is checked against the schema that it names."""

import pytest
from support.checking import check, found
from support.messages import INCIDENT, WITH_PATIENT, envelope, line, valid

PAYLOAD = envelope(INCIDENT)["payload"]
SCHEMA = {"$schema": "https://json-schema.org/draft/2020-12/schema", "examples": [valid(INCIDENT)]}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"data": valid(INCIDENT)}, []),
        ({"appId": WITH_PATIENT.partition("/")[0]}, [("missing-property", "")]),
        ({"appId": "incident-transfer"}, [("unknown-app", "/appId")]),
        ({"schemaId": "einsatz"}, [("unknown-schema-id", "/schemaId")]),
        ({"contentType": "application/jose", "data": "a.b"}, [("encrypted-payload", "/data")]),
        ({"data": line(valid(INCIDENT)).replace("}", ",}")}, [("invalid-json", "")]),
    ],
)
@pytest.mark.parametrize("wrap", [dict, lambda payload: {"saved": payload}])
def test_the_ids_choose_the_schema(wrap, changes, expected):
    assert found(check(wrap(PAYLOAD | changes), skip_unknown=True)) == expected


def test_the_options_can_rule_its_ids_out():
    old = envelope("incident_transfer/0.1/incident")["payload"]
    assert [rule for rule, _ in found(check(old))] == ["outdated-version"]
    assert [rule for rule, _ in found(check(old, app_version="1.0"))] == ["schema-mismatch"]


def test_another_programs_json_with_these_names_is_skipped(cli, write):
    foreign = {"appId": "shop", "appVersion": "3.1", "schemaId": "cart", "data": "{}"}
    assert cli("--skip-unknown", write("a.json", foreign)).code == 0


@pytest.mark.parametrize("flags", [[], [f"--schema={INCIDENT}"]])
def test_a_schema_is_named_as_a_schema(cli, write, flags):
    run = cli(*flags, write("a.json", SCHEMA))
    assert (run.code, "this is a JSON Schema" in run.out) == (1, True)
    assert cli("--skip-unknown", *flags, "a.json").code == 0
