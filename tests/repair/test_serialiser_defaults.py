"""What serialisers write by default: its cause, its remedy and its repair."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checking import all_findings, check, found, validator
from support.faults import VALID_IDS, damaged_messages
from support.messages import (
    ANSWER,
    INCIDENT,
    POLICE,
    WITH_PATIENT,
    changed,
    envelope,
    line,
    lines,
    pretty,
    valid,
)
from support.sweeps import sample

GOOD = valid(WITH_PATIENT)
ID = GOOD["sharedIncidentId"]
BORN, SENT = "/patients/0/dateOfBirth", "/sentByDispatcherAt"
CONVENTIONS = {
    "pascal-case": lambda name: name[0].upper() + name[1:],
    "snake-case": lambda name: re.sub("[A-Z]", lambda hump: "_" + hump[0].lower(), name),
    "upper-case": lambda name: re.sub("[A-Z]", lambda hump: "_" + hump[0], name).upper(),
}
SPELLINGS = {
    "pretty": pretty,
    "one line": line,
    "envelope": lambda message: json.dumps(envelope(WITH_PATIENT, pretty(message))),
}


def renamed(value, convention):
    if isinstance(value, dict):
        return {convention(name): renamed(inner, convention) for name, inner in value.items()}
    return [renamed(inner, convention) for inner in value] if isinstance(value, list) else value


def fixed(cli, text, *flags):
    return cli("--fix", *flags, stdin=text).out


@pytest.mark.parametrize(
    ("pointer", "value", "cause", "hint"),
    [
        ("/issue", None, "null-members", "leave the member out"),
        ("/informers", [], "empty-lists", "leave the member out"),
        ("/patients/0/gender", 1, "enum-numbers", '"Male"'),
        ("/patients/0/gender", "FEMALE", "enum-capitals", '"Female"'),
        (SENT, 1773073268000, "date-numbers", '"2026-03-09T16:21:08Z"'),
        (SENT, 1773073268.0, "date-numbers", '"2026-03-09T16:21:08Z"'),
        (BORN, [1948, 2, 17], "date-numbers", '"1948-02-17"'),
        (BORN, "/Date(-690253200000+0100)/", "microsoft-dates", '"1948-02-17"'),
        (SENT, "2026-03-09T17:21:08+01:00[Europe/Berlin]", "zone-names", "17:21:08+01:00"),
        ("/$type", "Els.Einsatz, Els", "type-metadata", "remove it"),
        ("/classifications", {"$id": "2", "$values": ["B2"]}, "reference-metadata", "list itself"),
        ("/missionLocation/address", "System.Collections.Hashtable", "powershell-depth", "lost"),
        ("/patients/0/initialAssessment/rmi", 331, "version-0.1", "quotes"),
        ("/flashingLights", 0, None, "write false"),
        ("/flashingLights", "ja", None, "write true"),
        (BORN, "1948-02-16T23:00:00.000+00:00", "dates-with-time", '"1948-02-17"'),
        (BORN, "1948-02-17T00:00:00+01:00", "dates-with-time", '"1948-02-17"'),
        (BORN, "Feb 17, 1948", "gson-dates", "YYYY-MM-DD"),
        (SENT, "Mar 9, 2026, 5:21:08\u202fPM", "gson-dates", "in UTC"),
        (SENT, "Mar 9, 2026 5:21:08 PM", "gson-dates", "in UTC"),
        (SENT, "2026-03-09T17:21:08.123", "zoneless-times", "only if it is UTC already"),
        (SENT, "2026-03-09T17:21", "zoneless-times", "only if it is UTC already"),
        (SENT, "0001-01-01T00:00:00", "unset-times", "never set"),
        (BORN, "0001-01-01T00:00:00", "unset-times", "never set"),
        (BORN, "9999-12-31T23:59:59", "dates-with-time", "never set"),
        (BORN, "0000-00-00", None, "leave the member out if the value is not known"),
        (BORN, "1980", None, "if the value is not known, leave the member out"),
        ("/patients", [], None, "leave it out and send incident_transfer/"),
        ("/sharedIncidentId", "{{$guid}}", None, "placeholder"),
        ("/sharedIncidentId", "0" * 32, None, "never set"),
        ("/missionLocation", None, None, "required"),
    ],
)
def test_a_fault_has_its_cause_and_a_hint_to_right_data(pointer, value, cause, hint):
    [finding] = check(changed(GOOD, {pointer: value})).findings
    assert (finding.pointer, finding.cause, hint in finding.hint) == (pointer, cause, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (pretty(valid(ANSWER))[1:], "opening brace"),
        (line(GOOD).replace('"address": {', '"address": ', 1), "opening brace"),
        (line(GOOD).replace("51.3051", "{{lat}}"), "placeholder"),
        (line(GOOD).replace("51.3051", "${lat}"), "placeholder"),
    ],
)
def test_broken_json_is_named_for_what_it_is(text, words):
    assert words in check(text).findings[0].message


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ({"/issue": None, "/internalId": None}, {"/issue": ..., "/internalId": ...}),
        ({"/patients/0/transportNumber": None, "/patients/0/email": None}, {}),
        (
            {"/patients/0/healthInsuranceInformation": {"insuranceNumber": None}},
            {"/patients/0/healthInsuranceInformation": {}},
        ),
        ({"/informers": [], "/$type": "Els.Dto"}, {"/informers": ...}),
        ({"/informers": {"$id": "2", "$values": GOOD["informers"]}}, {}),
        ({"/sharedIncidentId": f"{{{ID}}}"}, {}),
        ({"/sharedIncidentId": ID.replace("-", "")}, {}),
        ({SENT: "2026-03-09T16:21Z"}, {SENT: "2026-03-09T16:21:00Z"}),
        ({SENT: "2026-03-09T16:21:08Z[UTC]"}, {}),
        ({BORN: "17.02.1948"}, {}),
        ({"/missionLocation/address/country": "de"}, {}),
        ({"/flashingLights": "true", "/patients/0/age": "78"}, {"/flashingLights": True}),
    ],
)
def test_a_repair_gives_the_bytes_that_were_meant(cli, spell, wrong, right):
    written, meant = spell(changed(GOOD, wrong)), spell(changed(GOOD, right))
    if "$values" in written and spell is not line:  # The list keeps its deeper indentation.
        written, meant = line(changed(GOOD, wrong)), line(GOOD)
    assert fixed(cli, written) == meant


def test_a_single_value_is_put_in_a_list(cli):
    informer = GOOD["informers"][0]
    wrong = changed(GOOD, {"/classifications": "B2", "/informers": informer | {"email": None}})
    right = changed(GOOD, {"/classifications": ["B2"], "/informers": [informer]})
    right["informers"][0].pop("email", None)
    assert fixed(cli, line(wrong)) == line(right)


@pytest.mark.parametrize(
    "changes",
    [
        {"/missionLocation": {"coordinate": None, "address": None}},
        {"/patients/0/name": None},
        {"/patients": []},
        {"/patients/0/initialAssessment": {"rmi": None, "pzc": None}},
        {"/classifications": "B2, RD1"},
        {"/patients/0/age": "-3"},
        {"/patients/0/age": "078"},
        {"/patients/0/initialAssessment/pzc": 31781},
        {"/missionLocation/address/country": "uk"},
        {SENT: "2026-03-09T17:21:08[Europe/Berlin]"},
        {"/missionLocation/$id": "2", "/patients/0/address": {"$ref": "2"}},
    ],
)
def test_what_has_two_readings_or_is_required_stays(cli, changes):
    text = pretty(changed(GOOD, changes))
    assert fixed(cli, text) == text


@pytest.mark.parametrize("cause", CONVENTIONS)
def test_names_in_another_convention(cli, cause):
    faulty = renamed(changed(GOOD, {"/patients/0/age": "alt"}), CONVENTIONS[cause])
    findings = check(faulty).findings
    assert {finding.cause for finding in findings} == {cause, None}
    assert [f.pointer.lower() for f in findings if not f.cause] == ["/patients/0/age"]
    assert fixed(cli, pretty(renamed(GOOD, CONVENTIONS[cause]))) == pretty(GOOD)


def test_a_misnamed_payload_is_still_checked():
    sent = renamed(envelope(ANSWER, valid(ANSWER, {"/status": 7})), CONVENTIONS["pascal-case"])
    assert ("wrong-type", "/Payload/Data/status") in found(check(sent))


@pytest.mark.parametrize("schema", sample([name for name in VALID_IDS if "/0.1" in name], every=4))
def test_an_old_message_is_carried_over(cli, schema):
    for spell in (pretty, line, lambda message: json.dumps(message, sort_keys=True)):
        text = fixed(cli, spell(valid(schema)), "--app-version=1.0")
        assert check(text, app_version="1.0").findings == ()
        assert valid(schema).get("message", "") in str(json.loads(text))


SERIALISED = st.sampled_from(
    [None, [], "true", "78", "B2", "de", "17.02.1948", {"name": "Ott"}, {"$values": [7]}, 331]
)


@given(
    damaged_messages(SERIALISED, st.sampled_from(["Name", "$type", "STREET", "additionalInfo"])),
    st.sampled_from([str, *CONVENTIONS.values()]),
    st.sampled_from([pretty, line]),
)
def test_a_repair_adds_no_error_and_is_done_in_one_run(cli, damaged, convention, spell):
    def errors(text):
        findings = validator().validate(text).findings
        return [finding for finding in findings if finding.severity == "error"]

    before = spell(renamed(damaged[1], convention))
    after = fixed(cli, before)
    assert len(errors(after)) <= sum(not finding.fixable for finding in errors(before))
    assert fixed(cli, after) == after


@pytest.mark.parametrize("schema", VALID_IDS)
def test_a_message_without_findings_is_never_touched(cli, schema):
    text = pretty(valid(schema))
    assert fixed(cli, text, f"--schema={schema}") == text


@pytest.mark.parametrize(
    ("schema", "changes", "expected"),
    [
        (INCIDENT, {"/sharedIncidentId": "00000000-0000-0000-0000-000000000000"}, "unset-value"),
        (WITH_PATIENT, {SENT: "1970-01-01T01:00:00+01:00"}, "unset-value"),
        (WITH_PATIENT, {BORN: "0001-01-01"}, "unset-value"),
        (INCIDENT, {"/missionLocation/coordinate": {"lat": 0, "lon": 0.0}}, "unset-value"),
        (WITH_PATIENT, {BORN: "1970-01-01", "/patients/0/age": 56}, None),
        (WITH_PATIENT, {"/patients/0/age": 8}, "implausible-value"),
        (WITH_PATIENT, {"/patients/0/name": " "}, "implausible-value"),
        (WITH_PATIENT, {"/patients/0/phone": ""}, None),
        (INCIDENT, {"/startTimestamp": "2026-03-09T17:19:30Z"}, "implausible-value"),
        (POLICE, {"/eCallData/numberOfPassengers": -1}, "implausible-value"),
    ],
)
def test_defaults_and_unlikely_values(schema, changes, expected):
    findings = check(lines(valid(schema, changes))).findings
    assert [finding.rule for finding in findings] == ([expected] if expected else [])


def test_a_cause_is_said_once_across_files(cli, write):
    for number in range(20):
        write(f"in/{number:02}.json", changed(GOOD, {"/issue": None, "/internalId": None}))
    text = cli("in").out
    assert (text.count("NON_NULL"), text.count("error[wrong-type]")) == (1, 1)
    assert "(40 findings in 20 files)" in " ".join(text.split())
    assert cli("-v", "in").out.count("error[wrong-type]") == 40
    report = cli("--format=json", "in").json
    assert [(cause["id"], cause["count"]) for cause in report["causes"]] == [("null-members", 40)]
    assert [finding["cause"] for finding in all_findings(report)] == ["null-members"] * 40


def test_a_cause_counts_what_a_message_does_not_list(cli):
    crowd = changed(GOOD, {"/informers": [{"name": "Ott", "phone": None}] * 150})
    assert cli("--format=json", stdin=line(crowd)).json["causes"][0]["count"] == 150


def test_many_files_end_with_a_table(cli, write):
    for number in range(30):
        write(f"{number:02}.json", changed(GOOD, {BORN: "19480217"} if number else {"/zz": 1}))
    text = cli(".").out
    assert text.count("written without hyphens") == 5
    assert [row.split() for row in text.partition("FIRST AT\n")[2].splitlines()[:2]] == [
        ["29", "compact-date", "/patients/*/dateOfBirth", "01.json:45:22"],
        ["1", "unknown-property", "/zz", f"00.json:{len(pretty(GOOD).splitlines())}:3"],
    ]


@pytest.mark.parametrize(
    "changes",
    [
        {
            "/startTimestamp": "/Date(1773073184000+0100)/",
            "/sentByDispatcherAt": "2026-03-09T17:21:08",
        },
        {"/startTimestamp": "2026-03-09T17:19:44", "/sentByDispatcherAt": "2026-03-09T16:21:08Z"},
        {"/missionLocation/@id": 3, "/informers/0": 3},
        {"/classifications": "null"},
    ],
)
def test_what_has_a_second_reading_is_not_repaired(cli, write, changes):
    path = write("a.json", valid(INCIDENT, changes))
    before = path.read_bytes()
    assert (cli("--fix", path).code, path.read_bytes()) == (1, before)
