"""What a report only counts is not built in full, and the report must not show that."""

import json
import re
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.faults import damaged_messages
from support.messages import (
    INCIDENT,
    RESOURCES,
    WITH_PATIENT,
    Renamed,
    envelope,
    line,
    lines,
    valid,
)
from support.sweeps import sample

from ucri2_validate.core.model import Rule, Severity
from ucri2_validate.core.options import Options
from ucri2_validate.fast.prefilters import ADVICE_CHECKS
from ucri2_validate.findings.builder import Detail
from ucri2_validate.read.files.sources import find_sources
from ucri2_validate.run.runner import Runner

COMPACT = {"/patients/0/dateOfBirth": "19480217"}
SLOPPY = COMPACT | {"/internalId": None, "/startTimestamp": "2026-03-09T16:21:08+01:00"}
FAULTS = (
    COMPACT,
    SLOPPY,
    {"/patients/0/dateOfBirth": "17021948"},
    {"/issue": Renamed("Issue"), "/flashingLights": "true"},
    {"/sentByDispatcherAt": ..., "/missionLocation": ...},
    {"/password": {"hunter2": None}},
)


def from_party(number, message):
    return envelope(WITH_PATIENT, message) | {"source": f"2.999.1.{number}"}


def many_faults():
    messages = [valid(WITH_PATIENT, change) for change in FAULTS for _ in range(9)]
    return [*messages, *(from_party(n // 8, valid(WITH_PATIENT, SLOPPY)) for n in range(40))]


@pytest.mark.parametrize(
    "flags",
    sample(
        ["", "-q", "--redact", "--allow-quirks", "--expect-invalid", "--flows", "--lang=de"],
        only=[""],
    ),
)
def test_the_text_report_is_the_same_when_all_findings_are_built(cli, write, flags):
    write("a.jsonl", lines(*many_faults()))
    write("b.jsonl", lines(*reversed(many_faults())))
    arguments = [*flags.split(), "a.jsonl", "b.jsonl"]
    assert cli(*arguments) == cli("--report=concise:all.txt", *arguments)


def test_findings_that_are_first_folded_together_keep_the_order_of_the_file(cli, write):
    times = dict.fromkeys(("/startTimestamp", "/sentByDispatcherAt"), "2026-03-09T16:21:08+01:00")
    write("m.jsonl", lines(*[valid(WITH_PATIENT, COMPACT | times)] * 8))
    folded = re.findall(r"\[([\w-]+)\]: 3 more", cli("m.jsonl").out)
    assert folded == ["non-utc-timestamp", "non-utc-timestamp", "compact-date"]


def test_expected_findings_do_not_use_up_the_examples_of_another_file(cli, write):
    write("ucri2.toml", '[[overrides]]\npaths = ["a.jsonl"]\nexpect-invalid = true\n')
    for name in ("a.jsonl", "b.jsonl"):
        write(name, lines(*[valid(WITH_PATIENT, COMPACT)] * 9))
    assert cli("--config=ucri2.toml", "a.jsonl", "b.jsonl").out.count("1948-02-17") == 5


@pytest.mark.parametrize("flag", ["-v", "--format=concise", "--format=json", "--format=sarif"])
def test_the_other_reports_word_each_finding(cli, flag):
    stream = lines(*[valid(WITH_PATIENT, COMPACT)] * 9)
    assert cli(flag, stdin=stream).out.count("1948-02-17") >= 9


def test_later_findings_of_a_kind_are_not_built(write):
    path = write("m.jsonl", lines(*[valid(WITH_PATIENT, COMPACT)] * 9))
    runner = Runner(options := Options(), Detail.EXAMPLES)
    results = runner.run(find_sources([str(path)], ()), lambda _: options)
    assert [bool(result.findings[0].message) for result in results] == [True] * 6 + [False] * 3


def promised_and_repaired(cli, write, content):
    write("m.jsonl", content)
    promised = re.search(r"(\d+) can be repaired", cli("m.jsonl").out)
    repaired = re.search(r"(\d+) faults? repaired", cli("--fix", "m.jsonl").out)
    return tuple(int(found[1]) if found else 0 for found in (promised, repaired))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (line(valid(WITH_PATIENT, SLOPPY)), 2),
        (line(envelope(WITH_PATIENT, valid(WITH_PATIENT, SLOPPY)) | {"description": None}), 3),
        (line(valid(INCIDENT, {"/issue": Renamed("Issue"), "/flashingLights": "true"})), 2),
        # Removing the second of two equal names would bring the first one back.
        (line(valid(INCIDENT, {"/issue": None})).replace("{", '{"issue": 5, ', 1), 0),
    ],
    ids=["bare", "envelope", "renamed", "repeated name"],
)
def test_the_count_of_repairs_is_what_fix_repairs(cli, write, text, number):
    assert promised_and_repaired(cli, write, text + "\n") == (number, number)


@pytest.mark.parametrize(
    "message",
    sample(
        [
            valid(WITH_PATIENT, SLOPPY),
            valid(WITH_PATIENT, SLOPPY | {"/issue": 5}),
            valid(RESOURCES, {"/requestedResources": []}),
            valid(INCIDENT, {"/missionLocation": {"address": None}}),
            valid(WITH_PATIENT, {"/patients": Renamed("Patients")}),
            envelope(WITH_PATIENT, valid(WITH_PATIENT, SLOPPY)),
        ],
        every=3,
    ),
    ids=["advice stays", "an error stays", "another app", "a new error", "renamed", "envelope"],
)
def test_the_forecast_holds_once_the_fast_path_pays_off(cli, message):
    stream = lines(*[message] * 25)
    assert cli(stdin=stream) == cli("--engine=jsonschema", stdin=stream)


def test_the_checks_that_the_forecast_leaves_out_can_find_no_error():
    modules = {sys.modules[check.__module__] for check in ADVICE_CHECKS}
    rules = [value for module in modules for value in vars(module).values() if type(value) is Rule]
    assert {(rule.category, rule.severity is Severity.ERROR) for rule in rules} == {
        ("advice", False)
    }


_VALUES = st.sampled_from([None, [], "19480217", "2026-03-09T16:21:08", "de", "true", " 7 "])
_NAMES = st.sampled_from(["Name", "Issue", "status", "Status", "$type", "SharedIncidentId"])


@given(damaged_messages(_VALUES, _NAMES), st.booleans(), st.sampled_from([line, json.dumps]))
def test_the_forecast_of_repairs_agrees_with_their_trial(cli, damaged, is_wrapped, spell):
    schema, message = damaged
    text = line(envelope(schema, spell(message))) if is_wrapped else spell(message)
    tried = cli("--format=json", "--engine=jsonschema", stdin=text)
    assert cli("--format=json", stdin=text).json["messages"] == tried.json["messages"]
