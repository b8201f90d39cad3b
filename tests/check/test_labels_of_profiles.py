"""No advice sends a message that only fails the user's own schema to another app."""

from pathlib import Path

import pytest
from support.checking import check
from support.messages import INCIDENT, WITH_PATIENT, envelope, valid
from support.schemas import ours


def advice(write, own, required, message, **options):
    schema = ours(own)
    schema["required"] += required
    write(f"apps/{own}.schema.json", schema)
    findings = check(message, schema_dir=Path("apps").resolve(), **options).findings
    assert findings
    return repr(findings)


@pytest.mark.parametrize("own", [INCIDENT, WITH_PATIENT])
def test_a_failed_profile_is_no_wrong_label(write, own):
    data = valid(own, {"/issue": ..., "/internalId": ...})
    for message, options in ((envelope(own, data), {}), (data, {"schema": own}), (data, {})):
        text = advice(write, own, ["issue", "internalId"], message, **options)
        assert "wrong-label" not in text
        assert "--schema" not in text


def test_another_apps_members_still_show_a_wrong_label(write):
    message = envelope(INCIDENT, valid("incident_transfer_police/1.0/incident"))
    assert "wrong-label" in advice(write, INCIDENT, ["issue"], message)


def test_a_member_that_a_profile_requires_is_not_to_be_left_out(write):
    message = valid(INCIDENT, {"/classifications": []})
    assert "and send" not in advice(write, INCIDENT, ["classifications"], message)
