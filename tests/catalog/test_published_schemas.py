"""Our schemas against the published ones: member by member, and verdict by verdict."""

from pathlib import Path

import jsonschema_rs
import pytest
from support.checking import check, found, validator
from support.faults import single_changes
from support.markers import slow
from support.messages import changed
from support.schemas import IDS, PUBLISHED_VERSIONS, constraints, load, ours
from support.sweeps import sample

APP_IDS = [name for name in IDS if name.split("/")[1] in PUBLISHED_VERSIONS]


def published_file(reference, name):
    return reference / "published/apps" / f"{name}.schema.json"


def test_there_is_a_schema_for_each_published_one(reference):
    published = {published_file(reference, name) for name in APP_IDS}
    assert set(reference.glob("published/apps/*/*/*.schema.json")) == published


@pytest.mark.parametrize("name", APP_IDS)
def test_constraints_equal_the_published(reference, name):
    file = published_file(reference, name)
    assert ours(name) == constraints(load(file), file)


def reply_of(api, path, method):
    return api["paths"][path][method]["responses"]["200"]["content"]["application/json"]["schema"]


TRANSPORT_BODIES = {
    "send_request": "senderRequest",
    "send_response": "senderResponse",
    "p2p_send_request": "senderRequestP2P",
    "receive_request": "receiverRequest",
    "receive_response": "receiverResponse",
    "received_item": "receiverResponseItem",
    "commit": "messageRef",
    "participant": "commParticipant",
    "info": "info",
    "error": "error",
    "token": "/token",
    "registry": "/registry",
}


@pytest.mark.parametrize(("name", "component"), TRANSPORT_BODIES.items())
def test_transport_constraints_equal_the_published(reference, name, component):
    side = "p2p" if name.startswith("p2p") else "client"
    file = reference / f"published/transport/ucrm-{side}-bundled.json"
    api = load(file)
    if component.startswith("/"):
        published = reply_of(api, component, "get")
    else:
        published = api["components"]["schemas"][component]
    assert ours(f"transport/2.0.0/{name}") == constraints(published, file)


def test_every_transport_body_is_compared():
    bodies = {name for name in IDS if name.startswith("transport/")}
    assert {f"transport/2.0.0/{name}" for name in TRANSPORT_BODIES} == bodies


@pytest.mark.parametrize("name", sample(APP_IDS, every=11))
def test_verdicts_equal_the_published_on_single_faults(reference, cli, name):
    published = load(published_file(reference, name))
    if name.endswith("draft1/acknowledgement"):  # The one exception: unsatisfiable-format.
        del published["properties"]["status"]["format"]
    oracle = jsonschema_rs.Draft202012Validator(published, validate_formats=True, offline=True)
    message, verdicts = cli("--example", name).json, set()
    for change in single_changes(message):
        faulty = changed(message, change)
        result = validator(schema=name).validate(faulty)
        if result.schema == name:  # Otherwise a draft was chosen, which has its own test run.
            assert result.valid == oracle.is_valid(faulty), change
            assert sum(finding.severity == "error" for finding in result.findings) <= 1 or (
                {} in change.values()
            ), change
            verdicts.add(result.valid)
    assert verdicts == {True, False}


@slow
@pytest.mark.parametrize(
    "name", ["patient_transfer/1.0/incident", "patient_transport/0.1/incident"]
)
def test_the_published_folder_gives_the_same_findings(reference, cli, name):
    message = cli("--example", name).json
    theirs = validator(schema=name, schema_dir=reference / "published/apps")
    for change in single_changes(message):
        faulty = changed(message, change)
        assert found(theirs.validate(faulty)) == found(validator(schema=name).validate(faulty))


def test_the_published_examples(reference):
    examples = [
        (name, example)
        for name in APP_IDS
        for example in load(published_file(reference, name)).get("examples", ())
    ]
    assert len(examples) >= 63
    errors = set()
    for name, example in examples:
        app, _, message = name.split("/")
        result = check(example)
        assert (app, message) in [(i.app, i.message) for i in (result.schema, *result.alternatives)]
        errors |= {finding.rule for finding in result.findings if finding.severity == "error"}
        assert check(example, allow_quirks=True).valid
    assert errors == {"compact-date", "timestamp-without-zone", "delivery-status-500"}


def test_the_format_test_suite(reference, write):
    count = 0
    for name in ("date", "date-time", "uuid"):
        write(f"apps/{name}/1.0/m.schema.json", {"properties": {"v": {"format": name}}})
    for name in ("date", "date-time", "uuid"):
        for group in load(reference / f"published/format-tests/{name}.json"):
            for case in (case for case in group["tests"] if isinstance(case["data"], str)):
                options = {"schema": f"{name}/1.0/m", "schema_dir": Path("apps").resolve()}
                assert check({"v": case["data"]}, **options).valid == case["valid"], case
                count += 1
    assert count == 124
