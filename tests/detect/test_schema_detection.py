"""Which schema is chosen for a message that names none."""

import json

import pytest
from support.checking import check, found, rules_of
from support.messages import (
    ANSWER,
    INCIDENT,
    RESOURCES,
    WITH_PATIENT,
    Renamed,
    envelope,
    received,
    valid,
)

from ucri2_validate import UsageError, Validator

APP = "incident_transfer_with_patient"
OLD = f"{APP}/0.1/incident"
PLAIN = valid(WITH_PATIENT, {"/protocolRemarks": ..., "/startTimestamp": ..., "/informers": ...})
del PLAIN["additionalInformation"], PLAIN["missionLocation"]["object"]


def test_a_tie_goes_to_the_newest_and_smallest_and_lists_the_rest():
    result = check(PLAIN)
    assert (result.schema, result.findings) == (WITH_PATIENT, ())
    assert result.alternatives == (
        "resource_request/1.0/resource_request",
        OLD,
        "resource_request/0.1/resource_request",
    )


def test_a_nested_name_rules_an_alternative_out():
    message = PLAIN | {"missionLocation": PLAIN["missionLocation"] | {"additionalInformation": "x"}}
    assert check(message).alternatives == ("resource_request/1.0/resource_request",)


def test_shared_acknowledgements_are_alternatives():
    result = check(valid(ANSWER))
    assert "patient_transfer/1.0/acknowledgement" in (result.schema, *result.alternatives)


def test_nested_names_tell_the_catalogues_apart():
    schema = "classification_catalogue/1.0/response"
    result = check(valid(schema, {"/catalogue/1/classificationGroup": ...}))
    assert (result.schema, found(result)) == (schema, [("missing-property", "/catalogue/1")])


def test_values_never_choose():
    message = PLAIN | {"patients": [{"name": "x", "initialAssessment": {"rmi": 331}}]}
    result = check(message)
    assert (result.schema, rules_of([result])) == (WITH_PATIENT, [["wrong-type"]])


def test_a_faulty_patient_still_means_the_patient_app():
    result = check(PLAIN | {"patients": [{"zz": 1, "yy": 2, "xx": 3}]})
    assert result.schema == WITH_PATIENT


def test_an_old_message_is_outdated_unless_asked_for():
    [finding] = check(valid(OLD)).findings
    assert (finding.rule, "additionalInfo" in finding.message) == ("outdated-version", True)
    assert check(valid(OLD), app_version="0.1").findings == ()
    assert check(valid(OLD), schema=f"{APP}/0.1").findings == ()
    assert rules_of([check(valid(OLD), schema=APP)]) == [["outdated-version"]]


def test_mixed_names_are_a_faulty_current_message():
    result = check(valid(OLD, {"/additionalInfo": Renamed("additionalInformation")}))
    assert result.schema == WITH_PATIENT
    assert {finding.rule for finding in result.findings} == {"unknown-property"}


def test_a_pinned_version_shows_what_an_old_message_needs():
    result = check(valid("notification_text/0.1/notification"), app_version="1.0")
    assert (result.schema, result.valid) == ("notification_text/1.0/notification", False)


@pytest.mark.parametrize("draft", ["0.1-draft1", "0.1-draft2"])
def test_types_choose_a_draft_of_the_old_version(draft):
    schema = f"{APP}/{draft}/incident"
    result = check(valid(schema), app_version="0.1")
    assert (result.schema, rules_of([result])) == (schema, [["draft-revision"]])
    assert check(valid(schema), app_version=draft).findings == ()


def test_a_laxer_pattern_never_chooses_a_draft():
    message = PLAIN | {"missionLocation": {"address": {"street": "x", "postalCode": "D-1"}}}
    result = check(message, app_version="0.1")
    assert (result.schema, rules_of([result])) == (OLD, [["pattern-mismatch"]])


@pytest.mark.parametrize(
    "text",
    [
        "{}",
        "[1, 2]",
        '"text"',
        "null",
        '{"name": "app", "version": "1.0.0", "description": "x", "dependencies": {}}',
        '{"id": 7, "title": "x", "status": "open", "labels": []}',
        '{"messages": [{"role": "user"}]}',
        '{"source": "a.ts", "payload": {"x": 1}}',
    ],
)
def test_other_json_is_unknown(text):
    result = check(text)
    assert (result.schema, found(result)) == (None, [("unknown-message", "")])


def test_a_wrapped_message_is_found():
    result = check({"incident": valid(INCIDENT)})
    assert (result.schema, result.read_as) == (INCIDENT, ("inside other JSON",))


def test_a_fixed_schema_checks_anything():
    assert rules_of([check({}, schema=ANSWER)]) == [["missing-property"] * 3]
    assert found(check("7", schema=ANSWER)) == [("wrong-type", "")]


def test_a_message_of_another_app_is_a_mismatch_also_when_skipping():
    message = valid("resource_request/1.0/resource_deployed")
    result = check(message, schema="incident_transfer", skip_unknown=True)
    assert found(result) == [("schema-mismatch", "")]


def test_the_misspelt_app_id_of_the_old_release():
    message = valid("resource_type_catalogue/1.0/request")
    assert (
        check(message, schema="resouce_type_catalogue/0.1").schema.app == "resource_type_catalogue"
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"schema": "incident_tranfser"}, "did you mean incident_transfer"),
        ({"schema": "incident_transfer/incident"}, INCIDENT),
        ({"app_version": "2"}, "1.0, 0.1"),
        ({"ignore": ["compact-dat"]}, "compact-date"),
        ({"engine": "ajv"}, "jsonschema-rs"),
        ({"alow_quirks": True}, "allow_quirks"),
    ],
)
def test_unknown_names_list_the_close_ones(options, words):
    with pytest.raises(UsageError, match=words):
        Validator(**options)


def test_a_part_of_a_faulty_message_is_no_message_of_its_own():
    request = valid(RESOURCES, {"/sharedIncidentId": ..., "/sentByDispatcherAt": ...})
    result = check(request)
    assert (result.schema, found(result)) == (RESOURCES, [("missing-property", "")] * 2)


def test_the_envelopes_in_a_list_named_messages_are_checked_as_envelopes():
    item = received(envelope(timeout=1))
    assert found(check({"test": 7, "messages": [item]})) == [("out-of-range", "/timeout")]


ITEMS = [received(envelope())]


@pytest.mark.parametrize("flags", [[], ["--skip-unknown"]])
@pytest.mark.parametrize(
    ("reply", "rules"),
    [
        ({"messages": ITEMS}, ["missing-property"]),
        ({"messages": ITEMS, "max_messages": 5}, ["unknown-property"]),
        ({"messages": ITEMS, "maxMesages": 5}, ["unknown-property"]),
        ({"messages": ITEMS[0], "maxMessages": 5}, ["wrong-type"]),
        ({"messages": {"$id": "2", "$values": ITEMS}, "maxMessages": 5}, ["wrong-type"]),
        ({"messages": ["java.util.ArrayList", ITEMS], "maxMessages": 5}, ["wrong-type"] * 2),
        ({"Messages": ITEMS, "MaxMessages": 5}, ["unknown-property"] * 2),
        ({"messages": ITEMS * 2, "maxMessages": 1, "node": "a"}, ["invalid-reply"]),
    ],
)
def test_a_faulty_receive_reply_is_not_taken_for_a_wrapper(cli, write, reply, rules, flags):
    run = cli("--format=json", write("reply.json", reply), *flags)
    assert (run.code, run.rules) == (1, rules)


def test_a_misspelt_receive_reply_is_found_in_a_log(cli, write):
    text = f"16:21:09 got {json.dumps({'messages': ITEMS, 'MaxMessages': 5})}\n"
    assert cli("--format=json", write("a.log", text)).rules == ["unknown-property"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sent.json", json.dumps({"messages": [envelope()]})),
        ("mock.json", json.dumps({"messages": [envelope(), envelope()], "maxMessages": 1, "a": 1})),
        ("inbox.json", json.dumps({"client": "a", "messages": ITEMS})),
        ("one.json", json.dumps({"messages": envelope()})),
        ("a.log", f"16:21:09 got {json.dumps({'messages': ITEMS})}\n"),
    ],
    ids=["sent", "mock", "inbox", "one", "log"],
)
def test_another_list_of_envelopes_is_not_taken_for_a_receive_reply(cli, write, name, text):
    assert cli("--strict", write(name, text)).code == 0
