"""Our verdicts on the traffic that was recorded from the standard's reference router."""

import json

import pytest
from support.checking import all_findings, check, check_all, found, rules_of
from support.messages import line

NOT_AS_THE_ROUTER = {
    # We know version 0.1 and leave encrypted data alone; that router does neither.
    "app:appVersion_0.1": (True, None),
    "jose:jwe_shaped_data": (True, None),
    # It is laxer than RFC 3339 and RFC 4122.
    "format:timestamp_space_for_T": (False, None),
    "format:timestamp_offset_+0100": (False, None),
    "format:uuid_urn_prefix": (False, None),
    # The account is not visible in a capture.
    "envelope:source_of_other_account": (True, None),
    # It answers 475 where the standard asks for 465.
    "request:body_not_json": (False, 465),
}
NEED_THE_REGISTRY = (466, 467, 468, 470)


@pytest.fixture
def captures(reference):
    return reference / "captures"


def verdicts(captures):
    rows = [json.loads(row) for row in (captures / "verdicts.jsonl").read_bytes().splitlines()]
    assert len(rows) == 49
    return rows


@pytest.mark.parametrize("name", ["traffic.har", "traffic.jsonl"])
def test_one_message_of_the_traffic_is_invalid(captures, name):
    [invalid] = [result for result in check_all((captures / name).read_bytes()) if not result.valid]
    assert (invalid.ucri_code, found(invalid)) == (464, [("missing-property", "/payload/data")])
    assert "missionLocation" in invalid.findings[0].message


@pytest.mark.parametrize("name", ["curl_i.txt", "receive_response.json", "registry.json"])
def test_the_other_captures_are_valid(captures, cli, name):
    assert cli(captures / name).code == 0


def test_verdicts_equal_the_routers(captures):
    for row in verdicts(captures):
        if row["code"] not in NEED_THE_REGISTRY:
            router = row["http"] == 200, 460 if row["http"] == 500 else row["code"]
            result = check(row["body"])
            expected = NOT_AS_THE_ROUTER.get(row["name"], router)
            assert (result.valid, result.ucri_code) == expected, row["name"]


def test_codes_with_the_registry(captures):
    rows = [
        row for row in verdicts(captures) if row["code"] in NEED_THE_REGISTRY or row["http"] == 200
    ]
    codes = [check(row["body"], registry=captures / "registry.json").ucri_code for row in rows]
    assert codes == [row["code"] for row in rows]
    assert set(codes) == {None, 467, 468, 470}


@pytest.mark.parametrize("name", ["traffic.har", "traffic.jsonl"])
def test_signatures_and_flows(captures, cli, name):
    registry = captures / "registry.json"
    report = cli("--flows", "--registry", registry, "--format", "json", captures / name)
    # The recorded values are made up, so a rule may well have a note on them.
    serious = {f["rule"] for f in all_findings(report.json) if f["severity"] != "note"}
    assert serious - {"incomplete-insurance"} == {"missing-property"}
    assert "incomplete-insurance" in report.rules
    assert [
        (c["app"], c["state"], len(c["steps"]), c["findings"]) for c in report.json["conversations"]
    ] == [
        ("classification_catalogue", "answered", 2, []),
        ("incident_transfer", "completed", 4, []),
        ("resource_request", "deployed", 4, []),
        ("incident_transfer", "refused", 1, []),
    ]


def test_one_changed_character_breaks_the_signature(captures):
    bodies = map(json.loads, filter(None, (captures / "traffic.jsonl").read_bytes().splitlines()))
    signed = next(body for body in bodies if "signature" in body)
    data = signed["payload"]["data"]
    signed["payload"]["data"] = data[:-3] + ("1" if data[-3] == "0" else "0") + data[-2:]
    results = check_all(line(signed), registry=captures / "registry.json")
    assert rules_of(results) == [["bad-signature"]]
    assert "altered" in results[0].findings[0].message
