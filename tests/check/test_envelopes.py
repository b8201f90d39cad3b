"""An envelope and its payload are checked in the order that a router uses."""

import json

import pytest
from support.checking import check, check_all, found, rules_of, spanned
from support.messages import (
    ANSWER,
    INCIDENT,
    WITH_PATIENT,
    A,
    Renamed,
    changed,
    envelope,
    line,
    pretty,
    received,
    valid,
)

DATA = "/payload/data"
CASES = [
    ({"/source": ...}, [("missing-property", "")], 460),
    ({"/source": Renamed("sorce")}, [("unknown-property", "/sorce")], 460),
    ({"/source": "1.2.x"}, [("pattern-mismatch", "/source")], 460),
    ({"/destinations": [A, A]}, [("wrong-size", "/destinations")], 460),
    ({"/destinations": Renamed("destination")}, [("unknown-property", "/destination")], 460),
    ({"/sentDate": "2026-03-09T16:21:09"}, [("timestamp-without-zone", "/sentDate")], 460),
    ({"/payload": 5}, [("wrong-type", "/payload")], 460),
    ({"/payload/appVersion": 1.0}, [("wrong-type", "/payload/appVersion")], 460),
    ({"/payload/appId": []}, [("wrong-type", "/payload/appId")], 460),
    ({"/payload/appId": "transport"}, [("unknown-app", "/payload/appId")], 461),
    ({"/payload/appId": "resouce_type_catalogue"}, [("unknown-app", "/payload/appId")], 461),
    ({"/payload/appVersion": "1.0.0"}, [("unknown-version", "/payload/appVersion")], 462),
    ({"/payload/appVersion": "0.1"}, [("outdated-version", "/payload/appVersion")], None),
    (
        {"/payload/schemaId": "x", DATA: "{"},
        [("unknown-schema-id", "/payload/schemaId"), ("invalid-json", DATA)],
        463,
    ),
    ({DATA: "{nope"}, [("invalid-json", DATA)], 465),
    ({DATA: ""}, [("invalid-json", DATA)], 465),
    ({DATA: "[]"}, [("wrong-type", DATA)], 464),
    ({"/ack": "all", DATA: "null"}, [("wrong-type", DATA), ("invalid-value", "/ack")], 460),
    (
        {"/payload/contentType": "application/jose", DATA: "a..b.c.d"},
        [("encrypted-payload", DATA)],
        None,
    ),
    ({"/vendorTrace": {"hop": 1}}, [], None),
]


@pytest.mark.parametrize(("changes", "findings", "code"), CASES)
def test_the_routers_order(changes, findings, code):
    result = check(changed(envelope(ANSWER), changes))
    assert (found(result), result.ucri_code) == (findings, code)


@pytest.mark.parametrize("spell", [line, pretty, json.dumps])
def test_a_finding_points_into_the_escaped_data(spell):
    message = valid(
        WITH_PATIENT, {"/issue": 'Tür "zu" 😀\n', "/patients/0/dateOfBirth": "19480217"}
    )
    text = spell(envelope(WITH_PATIENT, spell(message)))
    result = check(text)
    assert (result.schema, found(result)) == (
        WITH_PATIENT,
        [("compact-date", f"{DATA}/patients/0/dateOfBirth")],
    )
    assert spanned(text, result.findings[0]) == '\\"19480217\\"'


def test_data_as_an_object_is_explained_and_still_checked():
    result = check(changed(envelope(ANSWER), {DATA: valid(ANSWER, {"/status": "ok"})}))
    assert found(result) == [("wrong-type", DATA), ("invalid-value", f"{DATA}/status")]
    assert (result.ucri_code, "JSON string" in result.findings[0].hint) == (460, True)


def test_data_encoded_twice_is_explained():
    [finding] = check(envelope(ANSWER, line(line(valid(ANSWER))))).findings
    assert (finding.rule, "encoded twice" in finding.hint) == ("wrong-type", True)


def test_an_old_envelope_may_hold_a_draft():
    draft = "incident_transfer_with_patient/0.1-draft2/incident"
    sent = envelope(draft.replace("-draft2", ""), valid(draft))
    assert rules_of([check(sent)]) == [["outdated-version", "draft-revision"]]
    assert (check(sent).schema, check(sent, app_version="0.1-draft2").findings) == (draft, ())
    assert check(envelope(draft)).ucri_code == 462


@pytest.mark.parametrize(
    ("options", "member"),
    [
        ({"schema": "patient_transfer"}, "appId"),
        ({"app_version": "0.1"}, "appVersion"),
        ({"schema": INCIDENT}, "schemaId"),
    ],
)
def test_an_envelope_that_contradicts_the_flags(options, member):
    result = check(envelope(ANSWER), **options)
    assert (result.schema, found(result)) == (ANSWER, [("schema-mismatch", f"/payload/{member}")])


def test_a_receive_reply_gives_one_result_for_each_item():
    items = [received(envelope()), changed(received(envelope(ANSWER)), {"/timeout": ...})]
    results = check_all({"messages": items, "maxMessages": 5})
    assert [(r.schema, r.line, found(r)) for r in results] == [
        (INCIDENT, 3, []),
        (ANSWER, 18, [("missing-property", "")]),
    ]


def test_a_fault_of_the_reply_itself_gets_its_own_result():
    results = check_all({"messages": [received(envelope())], "maxMessages": 0})
    assert [found(result) for result in results] == [[("out-of-range", "/maxMessages")], []]


@pytest.mark.parametrize(
    "name", ["token", "info", "registry", "participant", "receive_request", "commit", "error"]
)
def test_the_other_transport_bodies(cli, name):
    schema = f"transport/2.0.0/{name}"
    body = cli("--example", schema).json
    assert (check(body).schema, check(body).findings) == (schema, ())
    faulty = check(body | {next(iter(body)): None})
    code = 460 if name in ("receive_request", "commit") else None
    assert (faulty.schema, rules_of([faulty]), faulty.ucri_code) == (schema, [["wrong-type"]], code)


def test_an_encrypted_payload_without_data():
    sent = changed(envelope(), {"/payload/contentType": "application/jose", "/payload/data": ...})
    assert found(check(sent)) == [("missing-property", "/payload")]
