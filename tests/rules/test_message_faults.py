"""One fault in a message gives one finding, with a hint that says how to fix it."""

# ruff: noqa: E501

import pytest
from support.checking import check, found, spanned
from support.messages import (
    ANSWER,
    COMPLETION,
    INCIDENT,
    POLICE,
    RESOURCES,
    STATUS,
    TRANSPORT,
    WITH_PATIENT,
    Renamed,
    envelope,
    pretty,
    valid,
)

ADDRESS, BORN, SENT = "/missionLocation/address", "/patients/0/dateOfBirth", "/sentByDispatcherAt"
FUEL = "/eCallData/vehiclePropulsionStorageType"
IK = "/patients/0/healthInsuranceInformation/healthInsuranceCompanyNumber"
UUID = "0d6f93be-27c1-4a85-b3e9-61f0a8c4d752"

# fmt: off
VALUES = [
    (WITH_PATIENT, BORN, "19640702", "compact-date", '"1964-07-02"'),
    (WITH_PATIENT, BORN, "19801330", "invalid-format", "YYYY-MM-DD"),
    (WITH_PATIENT, BORN, "2.7.1964", "invalid-format", '"1964-07-02"'),
    (WITH_PATIENT, BORN, "02/07/1964", "invalid-format", "YYYY-MM-DD"),
    (WITH_PATIENT, BORN, "1964-07-02T00:00:00Z", "invalid-format", '"1964-07-02"'),
    (WITH_PATIENT, BORN, "1963-02-29", "invalid-format", "a valid date as"),
    (WITH_PATIENT, BORN, "", "invalid-format", "leave the member out"),
    (WITH_PATIENT, BORN, 19640702, "wrong-type", '"1964-07-02"'),
    (WITH_PATIENT, BORN, "2026-03-11", "time-order", "century"),
    (WITH_PATIENT, IK, "12a", "pattern-mismatch", "exactly 9 digits"),
    (WITH_PATIENT, IK, "1234", "wrong-size", "exactly 9 digits"),
    (WITH_PATIENT, "/patients/0/initialAssessment/rmi", 331, "wrong-type", "quotes"),
    (WITH_PATIENT, "/patients/0/initialAssessment", {}, "wrong-size", "leave the member out"),
    (WITH_PATIENT, "/patients/0/gender", "female", "invalid-value", 'write "Female"'),
    (WITH_PATIENT, "/patients/0/gender", 2, "wrong-type", '"Male", "Female" or "Diverse"'),
    (WITH_PATIENT, "/patients/0/age", -3, "out-of-range", "at least 0"),
    (WITH_PATIENT, "/patients", {"name": "Kornblum"}, "wrong-type", "put it in a list"),
    (WITH_PATIENT, "/patients", [], "wrong-size", "real data"),
    (INCIDENT, SENT, "2026-03-09T16:21:08.5", "timestamp-without-zone", '16:21:08.5Z"'),
    (INCIDENT, SENT, "2026-13-09T16:21:08", "invalid-format", "a valid date and time"),
    (INCIDENT, SENT, "2026-03-09 16:21:08Z", "invalid-format", "another router need not"),
    (INCIDENT, SENT, "2026-03-09T16:21:08+01", "invalid-format", '16:21:08+01:00"'),
    (INCIDENT, SENT, "2026-03-10T00:21:08.25+01:00", "non-utc-timestamp", "03-09T23:21:08.25Z"),
    (INCIDENT, SENT, None, "wrong-type", "required"),
    (INCIDENT, "/sharedIncidentId", f"urn:uuid:{UUID}", "invalid-format", f'"{UUID}"'),
    (INCIDENT, "/sharedIncidentId", UUID.replace("-", ""), "invalid-format", f'"{UUID}"'),
    (INCIDENT, f"{ADDRESS}/postalCode", "80331\n", "pattern-mismatch", "white space"),
    (INCIDENT, f"{ADDRESS}/postalCode", "\uff18\uff10", "pattern-mismatch", "digits only"),
    (INCIDENT, f"{ADDRESS}/postalCode", 1067, "wrong-type", "leading zero"),
    (INCIDENT, f"{ADDRESS}/country", "de", "pattern-mismatch", '"DE"'),
    (INCIDENT, f"{ADDRESS}/street", "Stra\ufffde", "garbled-text", "lost"),
    (INCIDENT, f"{ADDRESS}/street", "StraÃŸe", "garbled-text", '"ß"'),
    (INCIDENT, "/missionLocation/coordinate/lat", "51,3", "wrong-type", "decimal point"),
    (INCIDENT, "/missionLocation", {}, "missing-property", "needs a coordinate or an address"),
    (INCIDENT, "/missionLocation", "Hof", "wrong-type", "an object"),
    (INCIDENT, "/issue", None, "wrong-type", "leave the member out"),
    (INCIDENT, "/issue", "x" * 2001, "long-text", "2,000"),
    (INCIDENT, "/flashingLights", "true", "wrong-type", "without quotes"),
    (INCIDENT, "/classifications/0", None, "wrong-type", "leave the entry out"),
    (ANSWER, "/status", "acepted", "invalid-value", 'write "accepted"'),
    (COMPLETION, "/status", "completed_successfully", "misspelt-enum", '"completed_sucessfully"'),
    (POLICE, FUEL, "liquidPropaneGas", "misspelt-enum", '"liquidePropaneGas"'),
    (POLICE, FUEL, "dieselTank, hydrogenStorage", "propulsion-list", "keep one"),
    (POLICE, FUEL, "dieselTank,coal", "invalid-value", "dieselTank"),
    (POLICE, "/eCallData/directionOfTravel", 1.5, "wrong-type", "a whole number"),
    (STATUS, "/statusCode", 500, "delivery-status-500", "502"),
    (STATUS, "/statusCode", 501, "invalid-value", "200, 502 or 504"),
    (TRANSPORT, "/arrivalTime", "2026-03-10T06:14:59Z", "time-order", "swapped"),
]
MEMBERS = [
    (INCIDENT, {"/sharedIncidentId": Renamed("sharedIncidentID")}, "/sharedIncidentID", '"sharedIncidentId"'),
    (INCIDENT, {SENT: Renamed("sent_by_dispatcher_at")}, "/sent_by_dispatcher_at", '"sentByDispatcherAt"'),
    (INCIDENT, {ADDRESS + "/street": Renamed("stret")}, ADDRESS + "/stret", '"street"'),
    (INCIDENT, {"/missionLocation/coordinate/lon": Renamed("lng")}, "/missionLocation/coordinate/lng", '"lon"'),
    (INCIDENT, {"/missionLocation": Renamed("location")}, "/location", '"missionLocation"'),
    (INCIDENT, {"/missionLocation": {"adress": {"street": "x"}}}, "/missionLocation/adress", '"address"'),
    (INCIDENT, {"/additionalInformation": Renamed("additionalInfo")}, "/additionalInfo", 'version 1.0 calls it "additionalInformation"'),
    (INCIDENT, {"/missionLocation/city": "Tannfelde"}, "/missionLocation/city", "belongs in /missionLocation/address"),
    (INCIDENT, {ADDRESS + "/street": ..., "/street": "x"}, "/street", "belongs in /missionLocation/address"),
    (INCIDENT, {"/informers/0/issue": "x"}, "/informers/0/issue", "belongs at the top"),
    (INCIDENT, {"/protocolRemarks/0/sharedIncidentId": UUID}, "/protocolRemarks/0/sharedIncidentId", "version 0.1 has it"),
    (INCIDENT, {"/priority": 1}, "/priority", "remove it"),
    (INCIDENT, {"/": 1}, "/", "remove it"),
    (WITH_PATIENT, {"/patients": Renamed("patiens")}, "/patiens", '"patients"'),
    (WITH_PATIENT, {"/patients/0/nationality": "x"}, "/patients/0/nationality", "remove it"),
    (WITH_PATIENT, {"/patients/0/healthInsuranceInformation/insuranceNumber": Renamed("insuranceNumbr")}, "/patients/0/healthInsuranceInformation/insuranceNumbr", '"insuranceNumber"'),
    (TRANSPORT, {"/pickupTime": Renamed("pickUpTime")}, "/pickUpTime", '"pickupTime"'),
    (RESOURCES, {"/requestedResources": Renamed("requestedRessources")}, "/requestedRessources", '"requestedResources"'),
    (RESOURCES, {"/requestedResources/0/resourceType": Renamed("resourceTyp")}, "/requestedResources/0/resourceTyp", '"resourceType"'),
]
# fmt: on


@pytest.mark.parametrize(("schema", "pointer", "value", "rule", "hint"), VALUES)
def test_a_faulty_value(schema, pointer, value, rule, hint):
    result = check(valid(schema, {pointer: value}))
    assert found(result) == [(rule, pointer)]
    assert hint in result.findings[0].hint
    assert schema in (result.schema, *result.alternatives)


@pytest.mark.parametrize(("schema", "changes", "pointer", "hint"), MEMBERS)
def test_a_wrong_name_is_one_finding_at_the_key(schema, changes, pointer, hint):
    text = pretty(valid(schema, changes))
    result = check(text)
    assert (result.schema, found(result)) == (schema, [("unknown-property", pointer)])
    assert hint in result.findings[0].hint
    assert spanned(text, result.findings[0]) == f'"{pointer.rpartition("/")[2]}"'


@pytest.mark.parametrize(
    ("schema", "changes"),
    [
        (INCIDENT, {SENT: "2026-03-09T16:21:08+00:00"}),
        (INCIDENT, {"/issue": "ä" * 2000}),
        (INCIDENT, {"/issue": "SÃO PAULO, Château, Â la carte"}),
        (INCIDENT, {"/sharedIncidentId": UUID.upper()}),
        (STATUS, {"/statusCode": 200.0}),
        (WITH_PATIENT, {BORN: "2026-03-10", SENT: "2026-03-09T23:30:00Z"}),
        (TRANSPORT, {"/arrivalTime": "2026-03-10T06:15:00Z"}),
    ],
)
def test_valid_values_are_silent(schema, changes):
    assert found(check(valid(schema, changes))) == []


def test_several_faults_come_in_the_order_of_the_file():
    changes = {BORN: "19480217", "/issue": 5, "/patients/0/name": ..., "/zz": 1}
    assert found(check(valid(WITH_PATIENT, changes))) == [
        ("wrong-type", "/issue"),
        ("missing-property", "/patients/0"),
        ("compact-date", BORN),
        ("unknown-property", "/zz"),
    ]


def test_both_transport_times_missing_is_no_quirk():
    result = check(valid(TRANSPORT, {"/pickupTime": ..., "/arrivalTime": ...}), allow_quirks=True)
    assert found(result) == [("missing-property", "")] * 2


@pytest.mark.parametrize(
    ("schema", "changes", "excused"),
    [
        (WITH_PATIENT, {BORN: "19480217"}, True),
        (WITH_PATIENT, {BORN: "19801330"}, False),
        (INCIDENT, {SENT: "2026-03-09T16:21:08"}, True),
        (INCIDENT, {SENT: "2026-03-09 16:21:08"}, False),
        (TRANSPORT, {"/arrivalTime": ...}, True),
        (POLICE, {FUEL: "dieselTank,hydrogenStorage"}, True),
        (RESOURCES, {"/patients": ...}, True),
        (STATUS, {"/statusCode": 500}, True),
        (COMPLETION, {"/status": "completed_successfully"}, False),
    ],
)
def test_allow_quirks_keeps_the_routers_answer(schema, changes, excused):
    assert not check(valid(schema, changes)).valid
    result = check(valid(schema, changes), allow_quirks=True)
    assert (result.valid, result.ucri_code, len(result.findings)) == (excused, 464, 1)


def test_ignoring_unknown_members_does_not_hide_a_missing_one():
    message = valid(INCIDENT, {"/missionLocation": Renamed("missionLocaton")})
    assert found(check(message, ignore=["property"])) == [("missing-property", "")]


def test_a_message_lists_100_findings_with_errors_first():
    entry = {"abbreviation": "x", "description": "y", "note": 1}
    message = valid("resource_type_catalogue/1.0/response", {"/catalogue": [entry] * 150})
    result = check(message | {"zz": 1})
    assert found(result)[-2:] == [
        ("undeclared-property", "/catalogue/98/note"),
        ("unknown-property", "/zz"),
    ]
    assert [(omitted.rule, omitted.number) for omitted in result.omitted] == [
        ("undeclared-property", 51)
    ]


@pytest.mark.parametrize(
    ("schema", "value"),
    [(ANSWER, "not accepted"), (ANSWER, "unaccepted"), (COMPLETION, "completed_unsuccessfully")],
)
def test_a_hint_never_recommends_the_opposite(schema, value):
    assert check(valid(schema, {"/status": value})).findings[0].hint.startswith("use ")


def test_a_tie_that_the_values_contradict_is_pointed_out():
    result = check(valid(COMPLETION, {"/completedAt": ..., "/additionalInformation": ...}))
    assert all(f"--schema {COMPLETION}" in finding.note for finding in result.findings)
    assert not result.valid


def test_base64_data_gets_a_hint_about_data():
    assert "base64" in check(envelope(INCIDENT, "eyJhIjoxfQ==")).findings[0].hint


def test_a_misplaced_member_does_not_explain_a_gap_far_away():
    result = check(valid(TRANSPORT, {"/patient/city": "Moor", "/destinationLocation": {}}))
    assert sorted(found(result)) == [
        ("missing-property", "/destinationLocation"),
        ("unknown-property", "/patient/city"),
    ]
    assert "it belongs in /patient/address" in [finding.hint for finding in result.findings]
