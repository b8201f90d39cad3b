"""Each valid fixture passes, and each faulty one gives the finding that it is named for."""

import pytest
from support.checking import ENGINES, all_findings, check, found
from support.faults import VALID_IDS
from support.messages import valid
from support.paths import FIXTURES

REGISTRY = f"--registry={FIXTURES / 'registry.json'}"
PATIENT = "/patients/0"
FAULTY = {
    "invalid-json": ("", 465),
    "limit-exceeded": ("/missionLocation/coordinate/lat", None),
    "duplicate-key": ("/status", None),
    "legacy-encoding": ("/protocolRemarks/0/message", None),
    "garbled-text": ("/missionLocation/address/street", None),
    "unknown-message": ("", None),
    "schema-mismatch": ("/payload/schemaId", None, "--schema=incident_transfer/1.0/incident"),
    "outdated-version": ("/protocolRemarks/0/sharedIncidentId", None),
    "draft-revision": (f"{PATIENT}/initialAssessment/rmi", None, "--app-version=0.1"),
    "missing-property": ("", 464),
    "wrong-type": ("/issue", 464),
    "invalid-value": (f"{PATIENT}/gender", 464),
    "pattern-mismatch": ("/missionLocation/address/country", 464),
    "out-of-range": ("/missionLocation/coordinate/lat", 464),
    "wrong-size": (f"{PATIENT}/initialAssessment/rmi", 464),
    "schema-violation": ("/sirens", 464, f"--schema-dir={FIXTURES / 'vendor'}"),
    "unknown-property": ("/missionLocaton", 464),
    "undeclared-property": ("/etaMinutes", None),
    "invalid-format": (f"{PATIENT}/dateOfBirth", 464),
    "compact-date": (f"{PATIENT}/dateOfBirth", 464),
    "timestamp-without-zone": ("/sentByDispatcherAt", 464),
    "single-transport-time": ("", 464),
    "propulsion-list": ("/eCallData/vehiclePropulsionStorageType", 464),
    "request-without-patients": ("", 464),
    "delivery-status-500": ("/statusCode", 464),
    "misspelt-enum": ("/status", 464),
    "unsatisfiable-format": ("/status", None, "--app-version=0.1-draft1"),
    "incomplete-insurance": (f"{PATIENT}/healthInsuranceInformation", None),
    "loose-pattern": ("/missionLocation/address/postalCode", None, "--app-version=0.1-draft2"),
    "no-requested-resources": ("", None, "--schema=resource_request"),
    "non-utc-timestamp": ("/sentByDispatcherAt", None),
    "long-text": ("/additionalInformation", None),
    "time-order": (f"{PATIENT}/dateOfBirth", None),
    "unknown-app": ("/payload/appId", 461),
    "unknown-version": ("/payload/appVersion", 462),
    "unknown-schema-id": ("/payload/schemaId", 463),
    "unknown-destination": ("/destinations/0", 470, REGISTRY),
    "unsupported-app": ("/payload/appId", 466, REGISTRY),
    "unsupported-message": ("/payload/schemaId", 468, REGISTRY),
    "forbidden-app": ("/payload/appId", 467, REGISTRY),
    "encrypted-payload": ("/payload/data", None),
    "bad-signature": ("/signature", None, REGISTRY),
    "missing-signature": ("", None, REGISTRY),
    "unknown-signer": ("/source", None, REGISTRY),
    "signature-recipe": ("/signature", None, REGISTRY),
    **dict.fromkeys(
        (
            *("completion-without-acceptance", "conflicting-answer", "wrong-direction"),
            *("reused-message-id", "orphan-reply", "unanswered-request", "app-mismatch"),
            "delivery-failed",
        ),
        ("", None, "--flows"),
    ),
}


@pytest.mark.parametrize("schema", VALID_IDS)
def test_valid_fixture(schema):
    expected = [("unsatisfiable-format", "/status")] if "draft1/ack" in schema else []
    assert found(check(valid(schema), schema=schema)) == expected
    detected = check(valid(schema))
    assert detected.valid
    assert schema in (detected.schema, *detected.alternatives) or expected


def test_every_current_schema_has_a_fixture(cli):
    listed = [row.split()[0] for row in cli("--list-schemas").out.splitlines()]
    assert {name for name in listed if "/1.0/" in name} <= set(VALID_IDS)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rule", FAULTY)
def test_faulty_fixture(cli, rule, engine):
    pointer, code, *flags = FAULTY[rule]
    [path] = (FIXTURES / "faulty").glob(f"{rule}.json*")
    run = cli(path, "--format=json", f"--engine={engine}", *flags)
    [finding] = all_findings(run.json)
    assert (finding["rule"], finding["pointer"]) == (rule, pointer)
    assert finding["hint"]
    assert run.json["messages"][0]["ucri_code"] == code
    assert run.code == (finding["severity"] == "error")
