"""What the engine refuses is never valid, even if no rule can explain the refusal."""

import pytest
from support.checking import found
from support.messages import INCIDENT, valid

from ucri2_validate import Validator
from ucri2_validate.check.engines import Violation, reference

# Each names a member as missing or unexpected, and the message gives the rules nothing to report.
UNEXPLAINED = {
    "nothing is missing": Violation((), "required", ["sharedIncidentId"]),
    "no member is named": Violation((), "additionalProperties", []),
    "no member is unevaluated": Violation((), "unevaluatedProperties", []),
}


@pytest.fixture
def validate_refused(monkeypatch):
    """Validates with a stub engine, which reports one given violation for any message."""

    def validate(message, violation):
        monkeypatch.setattr(reference, "compile_reference", lambda _: lambda _: [violation])
        return Validator(engine="jsonschema", schema=INCIDENT).validate(message)

    return validate


@pytest.mark.parametrize("violation", UNEXPLAINED.values(), ids=UNEXPLAINED)
def test_a_refusal_that_no_rule_explains_is_a_schema_violation(validate_refused, violation):
    result = validate_refused(valid(INCIDENT), violation)
    assert (result.valid, result.ucri_code) == (False, 464)
    assert found(result) == [("schema-violation", "")]


def test_a_refusal_that_a_rule_explains_gets_no_second_finding(validate_refused):
    violation = Violation((), "required", ["missionLocation"])
    result = validate_refused(valid(INCIDENT, {"/missionLocation": ...}), violation)
    assert found(result) == [("missing-property", "")]
