"""Every repair is tried in memory first, and none moves a time or changes foreign JSON."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checking import all_findings, validator
from support.messages import (
    ANSWER,
    COMPLETION,
    INCIDENT,
    RESOURCES,
    TRANSPORT,
    WITH_PATIENT,
    Renamed,
    envelope,
    line,
    pretty,
    received,
    valid,
)
from support.paths import FIXTURES

from ucri2_validate import Repaired, UsageError, Validator
from ucri2_validate.repair import apply, verify

SMALL = {name: valid(INCIDENT)[name] for name in ("sharedIncidentId", "sentByDispatcherAt")}
SMALL["missionLocation"] = {"address": {"street": "Amselweg"}}
SENT_AT = "/sentByDispatcherAt"


@pytest.fixture
def fix(cli, write):
    """What the file holds after --fix, and why each remaining finding was not repaired."""

    def fix(message, *flags, counted_with=()):
        path = write("m.json", message)
        fixable = cli("--format=json", *counted_with, *flags, path).json["summary"]["fixable"]
        report = cli("--fix", "--format=json", *flags, path).json
        assert (report["summary"]["repaired"], report["summary"]["fixable"]) == (fixable, 0)
        return json.loads(path.read_bytes()), [f["not_repaired"] for f in all_findings(report)]

    return fix


def test_an_empty_list_goes_with_its_wrapper(fix):
    assert fix(SMALL | {"classifications": {"$id": "2", "$values": []}}) == (SMALL, [])


def test_a_message_does_not_become_another_apps(fix):
    bare = valid(RESOURCES, {"/requestedResources": [], "/issue": None})
    after, [reason] = fix(bare)
    assert (after["requestedResources"], "issue" in after) == ([], False)
    assert "read as incident_transfer_with_patient" in reason
    assert "requestedResources" not in fix(bare, "--schema=resource_request")[0]


def test_a_repair_that_causes_an_error_is_left_out_and_the_others_are_made(fix):
    unset = SMALL | {"missionLocation": {"address": None}}
    assert fix(unset | {"flashingLights": "true"})[0] == unset | {"flashingLights": True}
    # With unknown members ignored, nothing looks into an object that stands for a list.
    single = SMALL | {"informers": {"name": 7}}
    after, [reason] = fix(single | {"flashingLights": "true"}, "--ignore=unknown-property")
    assert after == single | {"flashingLights": True}
    assert reason == "the repair would cause a new error, wrong-type"


def test_an_error_that_was_reported_may_stay_in_a_renamed_member(fix):
    changes = {"/patients/0/age": "old", "/patients/0/age ": 1}
    message = valid(WITH_PATIENT, changes | {"/patients": Renamed("Patients")})
    assert fix(message) == (valid(WITH_PATIENT, changes), [None, None])


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda new: new + '"', "change the meaning"),
        (lambda new: new + "x", "change the meaning"),
    ],
    ids=["no JSON", "another value"],
)
@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: envelope(ANSWER, m)])
def test_a_faulty_edit_is_never_written(fix, monkeypatch, wrap, spoil, reason):
    right = verify.edits_for
    monkeypatch.setattr(
        verify, "edits_for", lambda *given: [(at, spoil(new)) for at, new in right(*given)]
    )
    message = wrap(valid(ANSWER, {"/status": "ACCEPTED"}))
    after, [said] = fix(message, counted_with=["--diff"])
    assert (after, reason in said) == (message, True)


def test_an_edit_that_breaks_an_envelopes_data_member_is_never_written(fix, monkeypatch):
    right = verify.with_edits
    monkeypatch.setattr(
        verify, "with_edits", lambda *given: right(*given).replace('"data"', '"date"')
    )
    message = envelope(ANSWER, valid(ANSWER, {"/status": "ACCEPTED"}))
    after, reasons = fix(message, counted_with=["--diff"])
    assert (after, reasons) == (message, ["the repair would change the meaning of the message"])


def test_new_quotes_are_escaped_inside_an_envelopes_data(fix):
    def with_code(code):
        data = valid(WITH_PATIENT, {"/patients/0/initialAssessment/rmi": code})
        return envelope(WITH_PATIENT, data)

    assert fix(with_code(331)) == (with_code("331"), [])


def test_a_repair_may_leave_the_same_fault_in_another_entry(fix):
    def with_genders(*words):
        return SMALL | {"patients": [{"name": "Ott", "gender": word} for word in words]}

    assert fix(with_genders("FEMALE", "?")) == (with_genders("Female", "?"), [None])


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: {"$id": "2", "$values": x}])
def test_a_faulty_entry_may_stay_in_a_list_that_is_renamed_or_unwrapped(fix, wrap):
    after, _ = fix(SMALL | {"Informers": wrap([{"name": "Ott"}, 7])})
    assert after == SMALL | {"informers": [{"name": "Ott"}, 7]}


def test_a_lack_may_stay_in_a_renamed_member(fix):
    after, _ = fix(valid(INCIDENT, {"/protocolRemarks": ...}) | {"ProtocolRemarks": [{}]})
    assert after["protocolRemarks"] == [{}]


def test_an_envelope_of_an_unknown_app_is_repaired(fix):
    wanted = envelope("weather/1.0/report", {"wind": 7}, ack="ALL")
    assert fix(wanted | {"ack": "all"})[0] == wanted


def test_a_recorded_finding_keeps_the_member_that_a_repair_would_remove(fix, cli, write):
    message = SMALL | {"classifications": {"$id": "2", "$values": []}}
    cli("--write-baseline=baseline.json", write("m.json", message))
    recorded = json.loads(Path("baseline.json").read_bytes())
    assert len(recorded["findings"]) > 1
    for entry in recorded["findings"]:
        write("baseline.json", recorded | {"findings": [entry]})
        assert "classifications" in fix(message, "--baseline=baseline.json")[0]


def test_a_message_may_become_a_newer_version_of_itself(fix):
    assert fix(SMALL | {"additionalInfo": None}) == (SMALL, [])


def test_only_an_envelope_has_a_signature_to_keep(fix):
    signed = SMALL | {"signature": "Ott"}
    assert fix(signed | {"flashingLights": "true"})[0] == signed | {"flashingLights": True}


@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: envelope(INCIDENT, m)])
@pytest.mark.parametrize(
    ("ids", "reference"), [({"$id": "1"}, {"$ref": "1"}), ({"@id": 1}, 1)], ids=["$ref", "bare"]
)
def test_ids_stay_while_a_reference_needs_them_and_the_rest_is_repaired(fix, wrap, ids, reference):
    message = SMALL | {"informers": [ids | {"name": "Ott"}, reference]}
    after, reasons = fix(wrap(message | {"flashingLights": "true"}))
    assert after == wrap(message | {"flashingLights": True})
    assert "a reference in the message needs these ids" in reasons


def test_a_value_that_only_equals_an_id_is_no_reference(fix):
    place = {"address": {"street": "Amselweg", "country": "1"}}
    message = SMALL | {"missionLocation": place}
    assert fix({"@id": "1"} | message)[0] == message


def test_ids_go_although_the_baseline_records_another_finding(fix, cli, write):
    message = SMALL | {"issue": 7}
    cli("--write-baseline=baseline.json", write("m.json", message))
    assert fix({"$id": "1"} | message, "--baseline=baseline.json")[0] == message


def test_a_repair_that_leaves_its_finding_is_not_made(fix, monkeypatch):
    monkeypatch.setattr("ucri2_validate.rules.message.quirks.with_hyphens", lambda _: "1948-02-17 ")
    monkeypatch.setattr("ucri2_validate.rules.message.quirks.is_date", lambda _: True)
    message = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217"})
    assert fix(message) == (message, ["the repair would not remove this finding"])


def test_the_whole_file_is_read_again_before_it_is_written(cli, write, monkeypatch):
    right = apply._applied
    monkeypatch.setattr(apply, "_applied", lambda *given: right(*given).replace(b"Amsel", b"Fink"))
    before = write("m.jsonl", f"{line(SMALL)}\n{line(SMALL | {'issue': None})}\n").read_bytes()
    run = cli("--fix", "m.jsonl")
    assert (run.code, Path("m.jsonl").read_bytes()) == (1, before)
    assert "would change the meaning" in " ".join(run.out.split())


@pytest.mark.parametrize(
    "foreign",
    [
        {"SHARED_INCIDENT_ID": "Einsatznummer", "MISSION_LOCATION": "Ort", "ISSUE": "Lage"},
        {"SharedIncidentId": "Nummer", "AcknowledgedByDispatcherAt": "Am", "Status": "Stand"},
        {"SharedIncidentId": 36, "SentByDispatcherAt": 20, "Issue": 200},
        {"SharedIncidentId": SMALL["sharedIncidentId"], "Row": 7, "Table": "t", "Dirty": True},
        {"@type": "Action", "participant": {"@type": "Person", "name": "Ilka"}},
        {"sharedIncidentId": SMALL["sharedIncidentId"], "status": "Accepted", "timestamp": "2026"},
        SMALL | {"sentByElsAt": "2026-03-09T16:21:09Z", "sender": "a", "informers": []},
    ],
    ids=["labels", "only text", "widths", "an entity", "JSON-LD", "UCRI 1 answer", "UCRI 1"],
)
def test_only_what_is_clearly_ucri2_is_changed(fix, foreign):
    assert fix(foreign)[0] == foreign


def test_a_message_without_its_id_is_still_repaired(fix):
    message = valid(COMPLETION, {"/sharedIncidentId": ..., "/additionalInformation": ...})
    assert fix(message | {"additionalInformation": None})[0] == message


def test_utc_is_assumed_for_the_standards_own_form_and_the_summary_says_so(cli, write):
    path = write("m.json", SMALL | {"sentByDispatcherAt": "2026-03-09T16:21:08"})
    assert "UTC was assumed" in cli("--diff", path).err
    assert "UTC was assumed" in cli("--fix", path).out
    assert json.loads(path.read_bytes()) == SMALL
    assert "UTC" not in cli("--fix", write("m.json", SMALL | {"issue": None})).out


ZONELESS = SMALL | {"sentByDispatcherAt": "2026-03-09T17:21:08"}


@pytest.mark.parametrize(
    "message",
    [
        SMALL | {"sentByDispatcherAt": "2026-03-09T17:21:08.000"},
        ZONELESS | {"startTimestamp": "2026-03-09T17:20:08.5"},
        ZONELESS | {"startTimestamp": "2026-03-09T16:19:30Z"},
        SMALL | {"startTimestamp": "2026-03-09T16:50:00"},
        envelope(INCIDENT, ZONELESS, sentDate="2026-03-09T16:21:09Z"),
        envelope(INCIDENT, SMALL, sentDate="2026-03-09T18:21:09"),
    ],
)
def test_a_sign_of_local_time_withholds_every_z(fix, message):
    after, reasons = fix(message)
    assert after == message
    assert reasons and all("local time" in said and "--assume-zone" in said for said in reasons)


def test_a_planned_time_may_follow_the_envelopes_date(fix):
    data = valid(TRANSPORT)
    wanted = envelope(TRANSPORT, data, sentDate=data["sentByDispatcherAt"])
    zoneless = data | {"pickupTime": data["pickupTime"].removesuffix("Z")}
    assert fix(envelope(TRANSPORT, zoneless, sentDate=wanted["sentDate"])) == (wanted, [])


@pytest.mark.parametrize(
    ("written", "right"),
    [
        ("2026-07-14T10:15:30.1234567", "2026-07-14T08:15:30.1234567Z"),
        ("2026-01-01T00:15:30.50", "2025-12-31T23:15:30.50Z"),
        ("2026-01-14 10:15", "2026-01-14T09:15:00Z"),
        ("2026-10-25T02:30:00", "2026-10-25T02:30:00"),
        ("2026-03-29T02:30:00", "2026-03-29T02:30:00"),
        ("2026-10-25T03:00:00", "2026-10-25T02:00:00Z"),
        ("2016-12-31T23:59:60", "2016-12-31T23:59:60"),
        ("0001-01-01T00:00:00", "0001-01-01T00:00:00"),
        ("2026-07-14T10:15:30Z", "2026-07-14T10:15:30Z"),
    ],
)
def test_assume_zone(fix, written, right):
    after, _ = fix(SMALL | {"sentByDispatcherAt": written}, "--assume-zone=Europe/Berlin")
    assert after["sentByDispatcherAt"] == right


@pytest.mark.parametrize("zone", ["Europe/Berln", "", "../x", "Europe", "+01:00"])
def test_an_unknown_zone_is_a_usage_error(zone):
    with pytest.raises(UsageError, match="unknown time zone"):
        Validator(assume_zone=zone)


SCHEMAS = [
    path.relative_to(FIXTURES / "valid").as_posix().removesuffix(".json")
    for path in sorted(FIXTURES.glob("valid/*/1.0/*.json"))
]
ABSENT = ("cause", "comment", "informers", "classifications", "patients", "requestedResources")


def spoilt(draw, value):
    """The value as some serialiser might write it."""
    if isinstance(value, list):
        entries = [spoilt(draw, entry) for entry in value]
        forms = [[], entries[0] if len(entries) == 1 else entries]
        forms += [{"$id": "2", "$values": entries}, {"$id": "3", "$values": []}]
        return draw(st.sampled_from([entries] * 3 + forms))
    if not isinstance(value, dict):
        return draw(st.sampled_from([value] * 20 + [None, [value], str(value).lower()]))
    members = draw(st.sampled_from([{}] * 4 + [{"$id": "1"}, {"$type": "Ucri.Dto, Ucri"}])).copy()
    for name, inner in value.items():
        written = draw(st.sampled_from([name] * 8 + [name[0].upper() + name[1:]]))
        members[written] = spoilt(draw, inner)
    if draw(st.integers(0, 9)) == 9:
        members.setdefault(draw(st.sampled_from(ABSENT)), draw(st.sampled_from([None, []])))
    return members


def data_in(value):
    """The texts, numbers and truths that say something, in their order."""
    if isinstance(value, dict):
        return [d for name, v in value.items() if name not in ("$id", "$type") for d in data_in(v)]
    if isinstance(value, list):
        return [datum for entry in value for datum in data_in(entry)]
    return [] if value is None else [str(value).lower()]


@given(st.data(), st.sampled_from(SCHEMAS), st.sampled_from(["bare", "sent", "received"]))
def test_repairs_keep_the_data_and_the_app_and_add_no_error(data, schema, form):
    message = spoilt(data.draw, valid(schema))
    written = message if form == "bare" else envelope(schema, message)
    if form == "received":
        written = {"messages": [received(written)], "maxMessages": 1}
    Path("m.json").write_text(data.draw(st.sampled_from([line, pretty]))(written), "utf-8")
    [before, *_] = validator().validate_paths("m.json")
    repaired, after, *_ = validator().run("m.json", repair="fix")
    assert isinstance(repaired, Repaired)
    result = json.loads(Path("m.json").read_bytes())
    if form != "bare":
        result = json.loads(result.get("messages", [result])[0]["payload"]["data"])
    assert data_in(result) == data_in(message)
    assert not any(finding.fixable for finding in after.findings)
    if before.omitted:
        return
    assert repaired.repairs == sum(finding.fixable for finding in before.findings)
    if before.schema:
        apps = [(i.app, i.message) for i in (before.schema, *before.alternatives)]
        assert (after.schema.app, after.schema.message) in apps
    left = [f.rule for f in before.findings if not f.fixable]
    for finding in after.findings:
        if finding.severity == "error":
            left.remove(finding.rule)
