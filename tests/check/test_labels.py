"""A label that does not fit its data is one cause, and its advice keeps the data."""

import json
import re
from itertools import product

import pytest
from support.checking import check, validator
from support.messages import (
    ANSWER,
    COMPLETION,
    INCIDENT,
    TRANSPORT,
    WITH_PATIENT,
    Renamed,
    envelope,
    lines,
    pretty,
    valid,
)
from support.schemas import IDS
from support.sweeps import sample

RELEASED = [i for i in IDS if "draft" not in i and not i.startswith("transport/")]
CURRENT = [i for i in RELEASED if "/1.0/" in i]
TRANSFER = "patient_transfer/1.0/incident"
OLD_TRANSPORT = TRANSPORT.replace("1.0", "0.1")


def relabelled(sent, hint):
    """The envelope after the changes that a hint names. Of several apps, it takes the first."""
    changes = dict(re.findall(r'"(appId|appVersion|schemaId)" to "([^"]+)"', hint))
    assert changes, hint
    return sent | {"payload": sent["payload"] | changes}


@pytest.mark.parametrize(("schema", "label"), sample(product(CURRENT, RELEASED), every=23))
def test_a_wrong_label_has_one_remedy_that_gives_a_valid_envelope(schema, label):
    sent = envelope(label, valid(schema))
    result = validator().validate(sent)
    of_the_data = [f for f in result.findings if f.pointer.startswith("/payload/data")]
    of_the_data = [f for f in of_the_data if f.rule != "no-requested-resources"]
    assert all(finding.cause == "wrong-label" for finding in of_the_data)
    assert result.valid or of_the_data
    for hint in {finding.hint for finding in of_the_data}:
        assert not re.search(r"\b(remove|add|write)\b", hint)
        after = check(relabelled(sent, hint))
        assert after.valid
        assert "undeclared-property" not in {finding.rule for finding in after.findings}


def test_the_envelopes_own_app_is_preferred():
    hints = {finding.hint for finding in check(envelope(TRANSFER, valid(ANSWER))).findings}
    assert [hint.partition(":")[0] for hint in hints] == ['set "schemaId" to "acknowledgement"']


def test_a_fault_that_the_right_label_has_too_keeps_its_own_hint():
    data = valid(TRANSPORT, {"/sentByDispatcherAt": "gestern"})
    findings = check(envelope(TRANSFER, data)).findings
    assert [f.rule for f in findings if f.cause != "wrong-label"] == ["invalid-format"]
    assert '"appId" to "patient_transport": the data has the members' in findings[-1].hint


@pytest.mark.parametrize(
    ("schema", "changes"),
    [
        (INCIDENT, {"/patients": None}),
        (INCIDENT, {"/patients": "Frau Probst"}),
        (INCIDENT, {"/additionalInformation": Renamed("additionalInfo")}),
        (WITH_PATIENT, {"/patients": Renamed("patiens")}),
        (COMPLETION, {"/completedAt": Renamed("acknowledgedByDispatcherAt")}),
        (TRANSPORT, {"/pickupLocation": Renamed("missionLocation")}),
    ],
)
def test_a_fault_in_one_member_is_no_wrong_label(schema, changes):
    findings = check(envelope(schema, valid(schema, changes))).findings
    assert findings
    assert "wrong-label" not in {finding.cause for finding in findings}


def test_an_old_body_under_a_wrong_label_is_led_to_the_current_version():
    findings = check(envelope(ANSWER, valid(INCIDENT.replace("1.0", "0.1")))).findings
    assert {finding.cause for finding in findings} == {"wrong-label", "version-0.1"}
    assert not any('"0.1"' in finding.hint for finding in findings)


def test_one_missing_member_leaves_the_doubt_in_the_hint(cli):
    run = cli(stdin=pretty(envelope(WITH_PATIENT, valid(INCIDENT))))
    text = " ".join(run.out.split())
    assert "if that is meant" in text
    assert 'lacks "patients"' in text


@pytest.mark.parametrize("asked", [TRANSFER, "patient_transfer"])
def test_a_wrong_schema_option_is_named(asked):
    findings = check(valid(TRANSPORT), schema=asked).findings
    assert {(f.cause, f.hint.partition(":")[0]) for f in findings} == {
        ("wrong-label", f"check it with --schema {TRANSPORT}")
    }


def test_a_saved_payload_has_a_label_too():
    findings = check(envelope(TRANSFER, valid(TRANSPORT))["payload"]).findings
    assert {finding.cause for finding in findings} == {"wrong-label"}


def test_the_text_leads_with_the_cause_and_points_at_the_id(cli, write):
    text = pretty(envelope(TRANSFER, valid(TRANSPORT)))
    run = cli(write("m.json", text))
    row = next(n for n, line in enumerate(text.splitlines(), 1) if '"appId"' in line)
    assert re.search(rf"cause\[wrong-label\].*?m\.json:{row}:14\n", run.out, re.DOTALL)
    assert (run.code, run.out.count("cause["), run.out.count("error[")) == (1, 1, 1)
    assert cli("-v", stdin=text).out.count("error[") > 3


@pytest.mark.parametrize("report_format", ["text", "html", "json"])
def test_each_wrong_label_of_a_run_gets_its_own_remedy(cli, report_format):
    sent = [envelope(TRANSFER, valid(TRANSPORT)), envelope(INCIDENT, valid(COMPLETION))] * 9
    out = " ".join(cli(f"--format={report_format}", stdin=lines(*sent)).out.split())
    assert f"its data fits {TRANSPORT}" in out
    assert f"its data fits {COMPLETION}" in out
    assert "remove" not in out.partition("The rules in this report")[0].partition("<main>")[2]


def test_fix_does_not_bend_the_data_to_a_wrong_label(cli, write):
    text = pretty(envelope(TRANSFER, valid(TRANSPORT, {"/startTimestamp": None})))
    path = write("m.json", text)
    assert cli("--fix", path).code == 1
    data = json.loads(json.loads(path.read_text("utf-8"))["payload"]["data"])
    assert data.keys() >= valid(TRANSPORT).keys()


@pytest.mark.parametrize("changes", [{}, {"/additionalInformation": "Rollstuhl"}])
@pytest.mark.parametrize("options", [{}, {"app_version": "1.0"}])
def test_a_current_body_under_a_stale_version_is_told_so(changes, options):
    data = valid(TRANSPORT, changes)
    for finding in check(envelope(OLD_TRANSPORT, data), **options).findings:
        assert finding.hint.startswith('set "appVersion" to "1.0": the data is valid 1.0 already')


def test_a_pinned_version_says_what_it_needs():
    data = valid(TRANSPORT, {"/additionalInfo": "Rollstuhl"})
    finding = check(envelope(OLD_TRANSPORT, data), app_version="1.0").findings[0]
    assert finding.rule == "schema-mismatch"
    assert '"additionalInformation"' in finding.hint


@pytest.mark.parametrize(
    ("schema", "changes", "meant"),
    [
        (TRANSPORT, {"/pickupLocation": Renamed("missionLocation")}, "pickupLocation"),
        (TRANSPORT, {"/destinationLocation": Renamed("missionLocation")}, "destinationLocation"),
        (INCIDENT, {"/missionLocation": Renamed("pickupLocation")}, "missionLocation"),
    ],
)
def test_another_apps_name_is_to_be_renamed(schema, changes, meant):
    [finding] = check(valid(schema, changes), schema=schema).findings
    assert finding.hint == f'rename it: this app calls it "{meant}"'


def test_another_apps_optional_member_stands_for_nothing():
    data = valid(TRANSFER, {"/sentByDispatcherAt": Renamed("startTimestamp")})
    assert not any("rename" in finding.hint for finding in check(data, schema=TRANSFER).findings)


@pytest.mark.parametrize(
    ("schema", "heading"),
    [(TRANSPORT, "transfer"), ("resource_request/1.0/resource_request", "incident")],
)
def test_a_heading_of_the_standard_is_said_to_mislead(schema, heading):
    sent = envelope(f"{schema.rpartition('/')[0]}/{heading}", valid(schema))
    [finding] = check(sent).findings
    assert "the standard misleads" in finding.note
    assert check(relabelled(sent, finding.hint)).findings == ()


def test_a_need_of_the_new_version_is_said_once(cli):
    old = "incident_transfer/0.1/incident"
    [finding] = check(envelope(old, cli("--example", old).json)).findings
    assert finding.hint.count('"additionalInfo" is not allowed') == 1
    assert "more errors" in finding.hint
