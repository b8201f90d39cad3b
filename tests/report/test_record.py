"""The record of a conformance test, in the terminal and in the JSON report."""

import hashlib
import json
import re

import pytest
from support.exchanges import ASKED, CLIENT, FAULTY, archive, entry, send
from support.messages import A, B, C
from support.signing import registry
from support.simulated_recorder import har
from support.simulation import Day

from ucri2_validate import Durations, Statement, Validator
from ucri2_validate.rules.conversation.flows import ANSWERED
from ucri2_validate.rules.conversation.flows import ASKED as INCIDENT
from ucri2_validate.rules.examples import MESSAGE_ID, empty_poll_entry, receive_entry, send_entry

INFO = {"apiVersion": "2.0.0", "ucrmProvider": "Erlenwerk", "ucrmProductName": "Weiche"}
INFO |= {"ucrmVersion": "3.1", "status": 0}
PAUSE = [empty_poll_entry(0), empty_poll_entry(150)]


def at(second, made):
    return made | {"startedDateTime": f"2026-05-14T07:00:{second:02}Z", "time": 20}


def duty_of(report, party, duty):
    [duties] = [each["duties"] for each in report["parties"] if each["id"] == party]
    return next(each for each in duties if each["id"] == duty)


def test_a_lawful_day_is_short_and_begins_with_the_verdict(cli, write):
    path = write("day.har", json.dumps(har(Day(1, False, None))))
    short = cli(
        "--conformance", "--ignore=implausible-value,encrypted-payload", path
    ).out.splitlines()
    assert short[0].startswith("No duty is broken")
    assert len(short) <= 80
    advice = [line.split()[0] for line in short if "send it a faulty message" in line]
    assert advice == ["refuses-invalid"]
    assert "Requirements that are not checked" in cli("--conformance", "-v", path).out


@pytest.mark.parametrize(
    ("language", "headline"), [("en", "1 duty is broken."), ("de", "1 Pflicht ist verletzt.")]
)
def test_the_headline_names_a_duty_that_only_a_warning_breaks(cli, write, language, headline):
    run = cli("--conformance", f"--lang={language}", write("day.har", archive(*PAUSE)))
    assert run.code == 0
    assert run.out.splitlines()[-1] == headline
    assert "--strict" in run.out


def test_an_accusation_can_be_checked_without_the_recording(cli, write):
    fetches = [receive_entry(second, send_message()) for second in (1, 2, 3)]
    path = write("day.har", archive(*fetches))
    words = " ".join(cli("--conformance", "--redact-content", path).out.split())
    assert f"BROKEN {B}: commits, 1 of 1 message Required: It commits" in words
    assert 'says MUSS, in "Client-API, /messaging/receive"' in words
    assert f"2026-05-14 07:00:03.020 UTC, messageId {MESSAGE_ID}, at day.har:" in words
    hidden = cli("--conformance", "--redact", path).out
    assert [word for word in ("2026-05-14", MESSAGE_ID, B) if word in hidden] == []


def send_message():
    return ASKED | {"messageId": MESSAGE_ID, "timeout": 300, "ack": "NONE"}


def test_it_says_what_was_tested(cli, write, tmp_path):
    info = at(1, entry(f"{CLIENT}/info", None, 200, INFO))
    info["request"] = {"method": "GET", "url": f"{CLIENT}/info"}
    path = tmp_path / write("day.har", archive(info, at(9, send(ASKED))))
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    report = cli("--conformance", "--format=json", str(path)).json
    assert report["recording"] == {
        "start": "2026-05-14T07:00:01Z",
        "end": "2026-05-14T07:00:09Z",
        "inputs": [{"source": str(path), "sha256": digest}],
    }
    product = {"provider": "Erlenwerk", "name": "Weiche", "version": "3.1"}
    assert [party["product"] for party in report["parties"]] == [None, None, product]
    record = cli("--conformance", str(path)).out.partition("No duty")[2]
    assert "Input: day.har\n" in record
    assert "Messages: 1 message of a control room\n" in record
    hidden = cli("--conformance", "--format=json", "--redact", str(path)).json["recording"]
    assert (hidden["start"], hidden["end"]) == (None, None)
    piped = cli("--conformance", "--format=json", stdin=path.read_text("utf-8")).json
    assert [each["sha256"] for each in piped["recording"]["inputs"]] == [digest]


def test_times_are_measured_on_one_clock_only(write):
    members = {"sentDate": "2026-05-14T07:00:00Z", "timeout": 300, "ack": "NONE"}
    asked = INCIDENT | members
    answer = ANSWERED | members | {"messageId": "00000000-0000-4000-8000-000000000002"}
    entries = [send_entry(asked), receive_entry(2, asked), at(40, send_entry(answer))]

    def statement(*files):
        paths = [write(f"{n}.har", archive(*file)) for n, file in enumerate(files)]
        return next(e for e in Validator(conformance=True).run(paths) if isinstance(e, Statement))

    together, apart = statement(entries), statement(*([each] for each in entries))
    assert together.send_to_delivery == Durations(1, 2.02, 2.02)
    assert together.request_to_answer == Durations(1, 40, 40)
    assert (apart.send_to_delivery, apart.request_to_answer) == (None, None)


@pytest.mark.parametrize(
    ("entry_members", "duty"),
    [
        ({"transmitsUnsignedMessages": True}, "signs"),
        (
            {
                "supportedApps": [
                    {"appId": "transport_layer_messages", "appVersion": "1.0"},
                    {"appId": "incident_transfer", "appVersion": "1.0"}
                    | {"unsupportedMessages": ["incident"]},
                ]
            },
            "answers",
        ),
    ],
)
def test_a_duty_that_the_registry_rules_out_does_not_apply(cli, write, entry_members, duty):
    path = write("day.har", archive(empty_poll_entry(0, C)))
    for members, applies in (({}, True), (entry_members, False)):
        flags = ("--conformance", "--registry", write("registry.json", registry(**members)), path)
        assert duty_of(cli("--format=json", *flags).json, C, duty)["applies"] is applies
        text = cli(*flags).out
        assert bool(re.search(f"(?m)^{duty} +does not apply", text)) is not applies
        assert "needs --registry" not in text


@pytest.mark.parametrize(("unknown", "parties"), [(A, []), (B, [A])])
def test_an_address_that_a_router_refuses_as_unknown_is_no_party(cli, write, unknown, parties):
    refusal = send(ASKED, 400, {"code": 470, "reason": f"{unknown} ist unbekannt"})
    report = cli("--conformance", "--format=json", write("day.har", archive(refusal))).json
    assert [each["id"] for each in report["parties"] if each["role"] == "client"] == parties


def test_a_party_with_a_breach_stays_although_its_address_is_refused(cli, write):
    refusal = send(FAULTY, 400, {"code": 470, "reason": f"{A} ist unbekannt"})
    report = cli("--conformance", "--format=json", write("day.har", archive(refusal))).json
    assert duty_of(report, A, "valid-messages")["broken"] == 1
