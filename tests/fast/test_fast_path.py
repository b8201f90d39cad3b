"""No shortcut may change a result. The reference engine takes none, so it is the measure."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.checking import check_all, rules_of, validator
from support.faults import VALID_IDS, damaged_messages, single_changes
from support.messages import (
    ANSWER,
    INCIDENT,
    WITH_PATIENT,
    changed,
    envelope,
    line,
    lines,
    received,
    valid,
)
from support.paths import FIXTURES
from support.sweeps import sample

from ucri2_validate import CleanLines, Validator

OPTIONS = (
    {},
    {"app_version": "0.1"},
    {"schema": "incident_transfer"},
    {"schema": INCIDENT},
    {"schema": "transport/2.0.0/send_request"},
    {"skip_unknown": True},
    {"expect_invalid": True},
)
DRESSES = (
    lambda _, text: text,
    lambda schema, text: line(envelope(schema, text)),
    lambda schema, text: line(received(envelope(schema, text))),
    lambda schema, text: line(envelope(schema, text)).replace("/json", "/jose"),
    lambda _, text: line(envelope(ANSWER, text)),
)
SPELLINGS = (
    line,
    json.dumps,
    lambda message: re.sub(r'("\w+": "[^"]*")', r"\1, \1", line(message), count=1),
)


def test_a_line_whose_only_fault_is_the_order_of_its_times():
    born_later = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "2048-02-17"})
    stream = lines(valid(WITH_PATIENT), born_later, envelope(WITH_PATIENT, born_later))
    assert rules_of(check_all(stream)) == [[], ["time-order"], ["time-order"]]


def test_clean_lines_do_take_the_shortcut(write):
    path = write("m.jsonl", lines(valid(INCIDENT), envelope(), received(envelope())))
    assert [type(event) for event in validator().run(path)] == [CleanLines]
    assert CleanLines not in map(type, validator(engine="jsonschema").run(path))


@given(
    st.lists(
        st.tuples(damaged_messages(), st.sampled_from(DRESSES), st.sampled_from(SPELLINGS)),
        min_size=2,
        max_size=6,
    ),
    st.sampled_from(OPTIONS),
)
def test_a_stream_gives_the_same_results_by_both_ways(rows, options):
    written = [dress(re.sub("-draft.", "", s), spell(m)) for (s, m), dress, spell in rows]
    results = check_all("\n".join([line(valid(INCIDENT)), *written, ""]), **options)
    assert results[0].line == 1


@pytest.mark.parametrize("schema", sample(VALID_IDS, every=9))
def test_the_fast_path_lets_no_single_change_through(schema):
    message = valid(schema)
    changes = list(single_changes(message))[::7]
    stream = lines(message, *(changed(message, change) for change in changes))
    assert len(check_all(stream, schema=schema)) == len(changes) + 1


@pytest.mark.parametrize("spell", [line, json.dumps])
@pytest.mark.parametrize(
    "text",
    [
        "\ufffd",
        "ï¿½",
        "Â°",
        "Ã¤",
        "Å¡",
        "â€ž",
        "ÃŸ",
        "â\x80\x93",
        "T├╝r",
        "ÔÇô",
        "ΓÇô",
        "┼ƒ",
        "─ç",
        "2┬░",
    ],
)
def test_the_look_at_the_bytes_misses_no_garbled_text(spell, text):
    message = spell(valid(INCIDENT, {"/issue": text}))
    stream = f"{message}\n{line(envelope(INCIDENT, message))}\n"
    assert rules_of(check_all(stream)) == [["garbled-text"]] * 2


@pytest.mark.parametrize("name", ["json", "junit", "text"])
def test_reports_name_clean_lines_like_other_messages(cli, name):
    stream = lines(valid(INCIDENT), valid(ANSWER), valid(ANSWER, {"/status": 1}), envelope())
    fast = cli("-v", f"--format={name}", stdin=stream)
    assert fast == cli("-v", f"--format={name}", "--engine=jsonschema", stdin=stream)
    assert fast.out.count(ANSWER) == 2


def test_a_block_that_closes_an_object_early_still_refuses(write):
    closed = {"properties": {"vendorSerialNumber": {}}, "additionalProperties": False}
    schema = {"type": "object", "allOf": [closed], "properties": {"vendorExtraNote": {}}}
    write("apps/probe/1.0/note.schema.json", schema)
    stream = lines({"vendorSerialNumber": 1}, {"vendorSerialNumber": 1, "vendorExtraNote": 1})
    results = check_all(stream, schema="probe/1.0/note", schema_dir="apps")
    assert [result.valid for result in results] == [True, False]


def test_many_documents_get_what_each_gets_alone():
    fixtures = sorted(FIXTURES.glob("*/**/*.json"))
    documents = [path for path in fixtures if "vendor" not in path.parts] * 2
    reused = Validator()
    for path in documents:
        assert reused.validate_paths(path) == validator(engine="jsonschema").validate_paths(path)


@pytest.mark.parametrize("value", ["null", "true", "1.5", "1e999", "1" + "0" * 400])
@pytest.mark.parametrize(
    "pointer", ["/issue", "/patients", "/patients/0/age", "/patients/0/healthInsuranceInformation"]
)
def test_a_plain_value_of_a_wrong_type_has_one_finding_by_both_ways(pointer, value):
    text = line(valid(WITH_PATIENT, {pointer: "HERE"})).replace('"HERE"', value)
    [result] = check_all(text)
    assert len(result.findings) == 1
