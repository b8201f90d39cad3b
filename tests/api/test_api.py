"""The Python API validates values, text and paths."""

import dataclasses

import pytest
from support.messages import ANSWER, INCIDENT, line, lines, pretty, valid
from support.paths import FIXTURES, native

from ucri2_validate import InputError, UsageError, Validator, validate, validate_paths

BAD = valid(INCIDENT, {"/issue": None})


def test_a_dict_text_and_bytes_give_the_same():
    result = validate(BAD)
    assert result == validate(pretty(BAD)) == validate(pretty(BAD).encode())
    assert (result.valid, result.schema, result.schema.version) == (False, INCIDENT, "1.0")
    assert (result.findings[0].rule, result.findings[0].severity) == ("wrong-type", "error")
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.findings[0].rule = "other"


def test_a_schema_can_be_named():
    assert validate(valid(INCIDENT)).valid
    assert not validate(valid(INCIDENT), schema=ANSWER).valid


def test_several_messages_give_a_joint_verdict():
    result = validate(lines(valid(ANSWER), BAD))
    assert (result.valid, result.schema, result.findings[0].line) == (False, None, 2)


def test_python_values_that_json_lacks():
    assert validate(BAD | {"issue": float("nan")}).findings[0].rule == "invalid-json"
    assert validate(BAD | {"issue": "\ud800"}).findings[0].rule == "garbled-text"
    with pytest.raises(UsageError, match="cannot be written as JSON"):
        validate(BAD | {"issue": {1}})


def test_paths(write):
    results = validate_paths(
        [write("a.json", BAD), str(write("d/b.jsonl", line(valid(ANSWER))).parent)]
    )
    assert [(result.source, result.valid) for result in results] == [
        ("a.json", False),
        (native("d/b.jsonl"), True),
    ]
    assert validate_paths("a.json") == results[:1]


@pytest.mark.parametrize("paths", [["gone.json"], ["."], []])
def test_nothing_passes_unchecked(paths):
    with pytest.raises(InputError):
        validate_paths(paths)


def test_flow_findings_are_results_too():
    results = Validator(flows=True).validate_paths(FIXTURES / "faulty/conflicting-answer.jsonl")
    assert [result.valid for result in results] == [True, True, True, False]
