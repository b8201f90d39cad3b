"""The signs of local time count for the whole file, before any repair."""

import pytest
from support.messages import ANSWER, envelope, lines, valid


def answered(time):
    return valid(ANSWER, {"/acknowledgedByDispatcherAt": time})


NO_ZONE = answered("2026-04-21T11:26:00")


@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize(
    "telling",
    [
        answered("2026-04-21T11:13:05.482"),
        answered("2026-04-21T11:13:05+02:00"),
        envelope(ANSWER, answered("2026-04-21T11:13:05"), sentDate="2026-04-21T09:13:06Z"),
    ],
)
def test_one_message_withholds_the_z_from_all(cli, write, telling, order):
    text = lines(*order([telling, NO_ZONE]))
    path = write("m.jsonl", text)
    assert cli("--format=json", path).json["summary"]["fixable"] == 0
    assert cli("--fix", "-", stdin=text).out == text
    assert "--assume-zone" in cli("--fix", path).out
    assert path.read_text("utf-8") == text
    cli("--fix", "--assume-zone=Europe/Berlin", path)
    assert "2026-04-21T09:26:00Z" in path.read_text("utf-8")


def test_without_a_sign_each_time_gets_its_z(cli, write):
    path = write("m.jsonl", lines(NO_ZONE, valid(ANSWER), NO_ZONE))
    assert cli("--fix", path).code == 0
