"""Adding a member never makes a message something else."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.messages import ANSWER, COMPLETION, INCIDENT, WITH_PATIENT, line, lines, pretty, valid
from support.paths import FIXTURES
from support.sweeps import sample

from ucri2_validate.catalog.catalog import Catalog

SAMPLES = {
    path.relative_to(FIXTURES / "valid").as_posix().removesuffix(".json"): json.loads(
        path.read_bytes()
    )
    for path in sorted((FIXTURES / "valid").rglob("*.json"))
}
WITH_COMMON_NAMES_ONLY = ("request", "participant_availability_update")
CLEAR = [
    schema
    for schema in SAMPLES
    if not schema.endswith(tuple(f"/{n}" for n in WITH_COMMON_NAMES_ONLY))
]
ADDED = [
    *({name: "high"} for name in ("severity", "level", "Level", "lvl", "logger_name", "msg")),
    *({"level": 3}, {"@timestamp": "2026-03-09T16:21:09Z"}, {"_raw": line(valid(ANSWER))}),
    *({"incident": valid(INCIDENT)}, {"body": line(valid(INCIDENT))}, {"items": [valid(ANSWER)]}),
    *({"payload": {"a": 1}}, {"source": "2.999.1.10"}, {"messages": []}, {"log": "x"}),
    *({"$schema": "https://json-schema.org/draft/2020-12/schema"}, {"$defs": {}}, {"openapi": "3"}),
    *({"sentByElsAt": "2026-03-09T16:21:09Z"}, {"sender": "Nord"}, {"status.keyword": "x"}),
]
SHAPE = Catalog().shape
NOT_ALLOWED = {"unknown-property", "undeclared-property"}


def smallest(schema):
    """Without its resources, a request for them would be an incident."""
    needed = {*SHAPE(schema).required, "requestedResources"}
    return {name: value for name, value in SAMPLES[schema].items() if name in needed}


def last_message(cli, write, message, way):
    arguments, stdin = {
        "a file": ([write("m.json", message)], ""),
        "the hook": (["--skip-unknown", "m.json"], ""),
        "JSON Lines": (["--skip-unknown", write("m.jsonl", lines(valid(INCIDENT), message))], ""),
        "a list": (["--strict", write("list.json", [valid(INCIDENT), message])], ""),
        "stdin": ([], pretty(message)),
    }[way]
    messages = cli("--format=json", *arguments, stdin=stdin).json["messages"]
    assert len(messages) == (2 if way in ("JSON Lines", "a list") else 1)
    return messages[-1]


@pytest.mark.parametrize("schema", sample(CLEAR, every=6))
@given(
    added=st.sampled_from(ADDED),
    is_first=st.booleans(),
    is_smallest=st.booleans(),
    way=st.sampled_from(["a file", "the hook", "JSON Lines", "a list", "stdin"]),
)
def test_the_added_member_is_the_finding(cli, write, schema, added, is_first, is_smallest, way):
    message = smallest(schema) if is_smallest else SAMPLES[schema]
    checked = last_message(cli, write, added | message if is_first else message | added, way)
    assert checked["schema"].endswith("/" + schema.rpartition("/")[2])
    [name] = added
    assert [f["pointer"] for f in checked["findings"] if f["rule"] in NOT_ALLOWED] == [f"/{name}"]


def test_a_large_member_of_another_message_does_not_outweigh_the_message(cli, write):
    message = valid(COMPLETION) | {"patients": valid(WITH_PATIENT)["patients"]}
    assert cli("--format=json", write("m.json", message)).rules == ["unknown-property"]


def test_a_report_does_not_replace_such_a_message(cli, write):
    path = write("m.json", SAMPLES["notification_text/1.0/notification"] | {"severity": "high"})
    assert cli(f"--report=json:{path}", write("other.json", valid(INCIDENT))).code == 2


def test_numbers_for_ids_fail_the_hook(cli, write):
    ids = {"/resourceRequestId": 4711, "/resourceId": 82}
    path = write("m.json", valid("resource_request/1.0/resource_deployed", ids))
    assert cli("--skip-unknown", "--format=json", path).rules == ["wrong-type"] * 2


@pytest.mark.parametrize(
    "record",
    [
        {"timestamp": "2026-03-09T16:21:09Z", "level": "INFO", "message": "sent"},
        {"timestamp": "2026-03-09T16:21:09Z", "severity": "x", "logger": "a.b", "message": "sent"},
    ],
)
def test_a_loggers_record_with_an_id_is_no_notification(cli, write, record):
    record = record | {"sharedIncidentId": valid(INCIDENT)["sharedIncidentId"]}
    report = cli("--format=json", write("m.jsonl", lines(valid(INCIDENT), record))).json
    assert (report["summary"]["messages"], report["summary"]["skipped"]) == (1, 1)


@pytest.mark.parametrize("value", ["Beschriftung", 120, {"type": "string"}])
def test_a_table_with_the_members_names_raises_no_alarm(cli, write, value):
    table = dict.fromkeys(SHAPE(INCIDENT).required, value) | {"title": value}
    assert cli("--skip-unknown", write("labels.json", table)).code == 0
