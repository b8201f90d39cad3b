"""What counts as UCRI2: each cell of the search policy, and each of its exceptions."""

import gzip
import json
from itertools import permutations
from pathlib import Path

import pytest
from support.checking import ENGINES, check, found
from support.markers import slow
from support.messages import (
    ANSWER,
    COMPLETION,
    INCIDENT,
    A,
    B,
    envelope,
    line,
    lines,
    pretty,
    valid,
)
from support.sweeps import sample

from ucri2_validate import validate

GOOD = valid(INCIDENT)
ID = GOOD["sharedIncidentId"]
VALUES = {
    "clear": GOOD | {"issue": 7},
    "common and clean": {"requestId": ID},
    "common and faulty": {"requestId": "42"},
    "foreign": {"name": "gateway", "port": 8443},
}
PLACES = {
    "given": lambda value: ("m.json", line(value)),
    "skipping": lambda value: ("m.json", line(value), "--skip-unknown"),
    "in a log": lambda value: ("m.txt", f"10:00:01 INFO sent {line(value)}\n"),
    "in other traffic": lambda value: ("m.http", f"POST /inbox HTTP/1.1\n\n{line(value)}"),
    "nested": lambda value: ("m.json", line({"body": value}), "--skip-unknown"),
    "in a string": lambda value: ("m.json", line({"body": line(value)}), "--skip-unknown"),
}
AMONG_OTHERS = [[["wrong-type"]], [[]], [], []]
EXPECTED = {
    "given": [[["wrong-type"]], [[]], [["invalid-format"]], [["unknown-message"]]],
    **dict.fromkeys(("skipping", "in a log", "in other traffic"), AMONG_OTHERS),
    **dict.fromkeys(("nested", "in a string"), ([["wrong-type"]], [], [], [])),
}


@pytest.fixture
def verdicts(cli, write):
    def verdicts(name, content, *flags):
        report = cli("--format=json", *flags, write(name, content)).json
        return [[f["rule"] for f in message["findings"]] for message in report["messages"]]

    return verdicts


@pytest.mark.parametrize("place", PLACES)
def test_each_cell_of_the_policy(verdicts, place):
    assert [verdicts(*PLACES[place](value)) for value in VALUES.values()] == [*EXPECTED[place]]


@pytest.mark.parametrize(
    "message",
    [
        valid(COMPLETION, {"/sharedIncidentId": ..., "/additionalInformation": ...}),
        valid("notification_text/1.0/notification", {"/sharedIncidentId": ...}),
        valid("resource_type_catalogue/1.0/response", {"/requestId": ...}),
        valid("resource_request/1.0/resource_deployed", {"/resourceRequestId": ...}),
        valid("resource_request/1.0/resource_deployed", {"/deployedAt": ...}),
        valid(COMPLETION, {"/sharedIncidentId": 4711}),
        valid(ANSWER, {"/sharedIncidentId": "abc", "/acknowledgedByDispatcherAt": "gestern"}),
        dict.fromkeys(GOOD),
        {name.upper(): value for name, value in GOOD.items()},
        valid(ANSWER) | {f"vendor{number}": number for number in range(20)},
        {"source": A, "destinations": [B], "messageId": ID},
    ],
)
@pytest.mark.parametrize("place", ["in a log", "nested"])
def test_a_faulty_message_is_still_clear(verdicts, place, message):
    [rules] = verdicts(*PLACES[place](message))
    assert rules


@pytest.mark.parametrize(
    "other",
    [
        {"SHARED_INCIDENT_ID": "Einsatznummer", "MISSION_LOCATION": "Ort", "ISSUE": "Lage"},
        {"sharedIncidentId": "Nummer", "acknowledgedByDispatcherAt": "Am", "status": "Stand"},
        {"sharedIncidentId": {"matches": ".*"}, "sentByDispatcherAt": {"absent": False}},
        {"sharedIncidentId": ID, "table": "outbox", "row": 7, "dirty": True},
        {"missionLocation": {"address": "Halle 2"}},
        {"completedAt": "2026-03-09T17:34:05Z", "status": "done"},
        {"completedAt": "2026-03-09T17:34:05Z", "status": "aborted", "job": 7},
        {"id": "x", "status": "booked", "participant": [{"status": "accepted"}], "a": 1, "b": 2},
        {"source": A, "destinations": [B], "ack": "ALL", "timeout": 300},
    ],
)
@pytest.mark.parametrize("place", ["skipping", "in a log", "nested"])
def test_a_few_of_our_names_make_no_message(verdicts, place, other):
    assert verdicts(*PLACES[place](other)) == []


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([GOOD, VALUES["foreign"], {"body": GOOD}], 0),
        ([GOOD, VALUES["common and faulty"], {"body": GOOD}], 0),
        ([GOOD, {"level": "info", "sharedIncidentId": ID}], 0),
        ([GOOD, VALUES["foreign"], {"level": "info"}], 1),
        ([{"level": "info"}, VALUES["foreign"]], 1),
    ],
)
@pytest.mark.parametrize("filler", sample([0, 700], only=[0]), ids=["small", "large"])
def test_the_order_of_the_lines_does_not_decide(cli, write, rows, code, filler):
    padding = [{"level": "debug", "text": "x" * 1500}] * filler
    for first, *others in permutations(rows):
        assert cli(write("m.jsonl", lines(first, *padding, *others))).code == code


def test_a_deferred_value_keeps_its_place_in_a_small_file(verdicts):
    assert verdicts("m.jsonl", lines(GOOD, VALUES["foreign"], GOOD)) == [
        [],
        ["unknown-message"],
        [],
    ]


def test_only_so_many_are_deferred_and_the_run_still_fails(cli, write):
    report = cli("--format=json", write("m.jsonl", lines(*[VALUES["foreign"]] * 1005))).json
    assert (report["summary"]["invalid"], report["summary"]["skipped"]) == (1000, 5)


def test_a_file_named_as_a_log_is_one(verdicts):
    assert verdicts("app.log.1", lines(GOOD, VALUES["foreign"])) == [[]]
    assert verdicts("app.log", lines({"body": GOOD}), f"--schema={INCIDENT}") == [[]]


def test_a_broken_record_counts_only_beside_a_message_when_skipping(verdicts):
    assert verdicts("m.jsonl", '{"a": \n', "--skip-unknown") == []
    both = verdicts("m.jsonl", '{"a": \n' + lines(GOOD), "--skip-unknown")
    assert both == [["invalid-json"], []]


def test_what_is_too_large_to_look_at_is_not_skipped(verdicts):
    text = "10:00:01 " + line({"log": "x" * 3000}) + "\n"
    assert verdicts("m.txt", text, "--max-size=2K") == [["limit-exceeded"]]


@pytest.mark.parametrize("schema", [INCIDENT, "incident_transfer"])
@pytest.mark.parametrize("body", [GOOD, line(GOOD)])
def test_a_value_with_its_schema_is_judged_as_it_is(verdicts, schema, body):
    assert not validate({"body": body}, schema).valid
    assert verdicts("m.jsonl", lines({"level": "info", "body": body}), f"--schema={schema}") == [[]]


UCRI_1 = [
    GOOD | {"sender": "els-a", "target": "els-b", "sentByElsAt": "2026-03-09T16:21:09.000Z"},
    {"sharedIncidentId": ID, "status": "Accepted", "timestamp": "2026-03-09T16:21:09.000Z"},
]


@pytest.mark.parametrize("old", UCRI_1)
def test_ucri_1_is_named_in_one_finding(cli, write, old):
    results = check(old), check(old, schema=INCIDENT), check(envelope(INCIDENT, old))
    assert [len(result.findings) for result in results] == [1, 1, 1]
    assert all("UCRI 1" in result.findings[0].message for result in results)
    assert results[2].ucri_code == 464
    run = cli("--skip-unknown", write("m.json", old))
    assert (run.code, "1 of UCRI 1" in run.out) == (0, True)


def test_an_acknowledgement_with_one_old_name_is_still_ucri2():
    result = check({"sharedIncidentId": ID, "status": "accepted", "timestamp": "2026-03-09"})
    assert ("unknown-property", "/timestamp") in found(result)


def test_an_apis_description_is_skipped_but_not_a_log_that_quotes_one(verdicts):
    example = f"    example: {line(VALUES['clear'])}\n"
    assert verdicts("api.yaml", f"# Router\nopenapi: 3.1.0\n{example}") == []
    assert verdicts("m.txt", f"10:00:01 loaded\nopenapi: 3.1.0\n{example}") == [["wrong-type"]]


def test_no_generated_fault_of_an_app_with_rare_names_passes_in_a_log(cli, write):
    cli("--generate=suite", "--schema=incident_transfer/1.0")
    faulty = [json.loads(path.read_bytes()) for path in Path("suite/invalid").rglob("*.json")]
    text = "".join(f"10:00:01 sent {line(m)}\n" for m in faulty if isinstance(m, dict))
    summary = cli("--format=json", write("m.log", text)).json["summary"]
    assert summary["invalid"] == text.count("\n") > 50


@slow
def test_the_published_json_of_other_fields_is_left_alone(cli, reference):
    run = cli("--skip-unknown", "--diff", reference / "published/foreign")
    assert (run.code, run.out) == (0, "")


def test_an_empty_list_is_no_message_but_a_faulty_body(verdicts):
    assert verdicts("m.json", "[]") == []
    assert verdicts("m.json", "[]", "--schema=transport/2.0.0/commit") == [["wrong-type"]]


def test_a_template_that_is_no_json_is_skipped_in_a_log(verdicts):
    text = line(GOOD | {"flashingLights": "?"})
    assert verdicts("m.log", "10:00:01 " + text.replace('"?"', "{{lights}}")) == []
    broken = text.replace('"?"', "lights")
    assert verdicts("m.log", "10:00:01 " + broken) == [["unreadable-capture"]]


def test_a_broken_record_counts_without_any_message_beside_it(verdicts):
    assert verdicts("m.jsonl", '{"a": \n') == [["invalid-json"]]


def test_a_file_of_log_records_alone_is_not_passed(verdicts):
    assert verdicts("m.jsonl", lines(*[{"level": "info"}] * 2)) == [["unknown-message"]] * 2


@pytest.mark.parametrize("engine", ENGINES)
def test_a_file_that_has_shown_itself_to_be_a_log_stays_one(verdicts, engine):
    rows = lines({"body": VALUES["clear"]}, VALUES["clear"], VALUES["foreign"])
    assert verdicts("m.jsonl", rows, f"--engine={engine}") == [["wrong-type"]] * 2


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("layout", [line, pretty])
@pytest.mark.parametrize("message", [GOOD, VALUES["common and clean"]])
def test_any_clean_message_excuses_the_log_records_beside_it(verdicts, engine, layout, message):
    text = f"{layout({'level': 'info'})}\n{layout(message)}\n"
    assert verdicts("m.json", text, f"--engine={engine}") == [[]]


def test_a_message_behind_the_most_that_may_be_deferred_is_still_checked(verdicts):
    rows = lines(*[VALUES["foreign"]] * 1000, VALUES["clear"])
    assert verdicts("m.jsonl", rows)[-1] == ["wrong-type"]


def test_in_a_file_of_unknown_size_a_doubtful_value_is_deferred_alone(verdicts):
    packed = gzip.compress(lines(VALUES["foreign"], VALUES["clear"]).encode())
    assert verdicts("m.jsonl.gz", packed) == [["wrong-type"], ["unknown-message"]]


def test_each_broken_record_beside_a_message_is_reported(verdicts):
    text = '{"a": 1,,}\n{"b": 2,,}\n' + lines(GOOD)
    assert verdicts("m.jsonl", text, "--skip-unknown") == [["invalid-json"]] * 2 + [[]]


def test_broken_foreign_pieces_are_skipped_as_one(cli, write):
    path = write("m.jsonl", '{"a": 1,,}\n{"b": 2,,}\n')
    assert cli("--format=json", "--skip-unknown", path).json["summary"]["skipped"] == 1


def test_each_broken_record_behind_a_doubtful_value_is_reported(verdicts):
    text = lines(VALUES["foreign"]) + '{"a": 1,,}\n{"b": 2,,}\n'
    assert verdicts("m.jsonl", text) == [["unknown-message"], *[["invalid-json"]] * 2]


def test_each_log_record_behind_a_doubtful_value_is_counted(cli, write):
    path = write("m.jsonl", lines(VALUES["foreign"], *[{"level": "info"}] * 2, GOOD))
    assert cli("--format=json", path).json["summary"]["skipped"] == 2


@pytest.mark.parametrize("place", ["in a log", "nested"])
def test_a_schema_that_takes_anything_makes_no_message_of_other_json(verdicts, write, place):
    write("apps/lax/1.0/m.schema.json", {"type": "object"})
    flags = "--schema-dir=apps", "--schema=lax/1.0/m"
    assert verdicts(*PLACES[place](VALUES["foreign"]), *flags) == []


def test_what_is_too_deep_to_look_at_is_not_skipped(verdicts):
    deep = '{"a":' * 2000 + "1" + "}" * 2000
    assert verdicts("m.log", f"10:00:01 {deep}\n") == [["limit-exceeded"]]


def test_a_clean_message_behind_a_prefix_shows_that_the_file_is_a_log(cli, write):
    # The quick check of single documents starts only once a run has seen many of them.
    text = lines(VALUES["foreign"]) + '10:00:00 pool {"idle": 3}\n' * 300
    text += f"10:00:01 sent {line(GOOD)}\n"
    assert cli(write("m.jsonl", text)).code == 0
