"""A message that a router has written anew is still the same message."""

import json

import pytest
from support.checking import all_findings
from support.conversations import ask
from support.exchanges import archive, receive, send
from support.messages import A, received


def with_data(data):
    sent = ask(1)
    sent["payload"]["data"] = json.dumps(data)
    return sent


def incident(lat=51.0, **more):
    data = json.loads(ask(1)["payload"]["data"]) | more
    return data | {"missionLocation": {"coordinate": {"lat": lat, "lon": 12.5}}}


def report_on(cli, write, sent, passed_on):
    entries = send(with_data(sent), reply=with_data(passed_on) | {"timeout": 300, "ack": "NONE"})
    path = write("day.har", archive(entries, receive(received(with_data(passed_on)))))
    return cli("--conformance", "--ignore=unanswered-request", "--format=json", path).json


@pytest.mark.parametrize("passed_on", [incident(51), dict(reversed(incident().items()))])
def test_another_spelling_is_the_same_message(cli, write, passed_on):
    report = report_on(cli, write, incident(), passed_on)
    assert all_findings(report) == []
    [sender] = [party for party in report["parties"] if party["id"] == A]
    assert list(sender["sent"].values()) == [1]
    assert [len(conversation["steps"]) for conversation in report["conversations"]] == [1]


@pytest.mark.parametrize(
    ("sent", "passed_on"),
    [
        (incident(), incident(51.5)),
        (incident(issue="Halle 1.0, Tor 2"), incident(issue="Halle 1, Tor 2")),
        (incident(flashingLights=True), incident(flashingLights=1)),
    ],
)
def test_another_value_is_another_message(cli, write, sent, passed_on):
    rules = [finding["rule"] for finding in all_findings(report_on(cli, write, sent, passed_on))]
    assert "invalid-reply" in rules
