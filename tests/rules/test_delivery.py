"""The delivery rules, and the duties of conversations, on whole recordings."""

import json

import pytest
from support.checking import all_findings
from support.messages import A, B
from support.simulation import FAR

from ucri2_validate.rules.conversation.flows import ANSWERED, ASKED
from ucri2_validate.rules.examples import (
    commit_entry,
    completion,
    empty_poll_entry,
    envelope,
    har_example,
    receive_entry,
    send_entry,
    timed_message,
    timed_status,
)

HOST = "router.example"
OTHER_ID = "00000000-0000-4000-8000-000000000001"
ECHO = {"sentDate": "2026-05-14T07:00:00Z", "timeout": 300, "ack": "NONE"}


def findings(report, *categories):
    return [(f["rule"], f["party"]) for f in all_findings(report) if f["category"] in categories]


def counts(report, party, duty):
    [duties] = [entry["duties"] for entry in report["parties"] if entry["id"] == party]
    return next((entry["met"], entry["broken"]) for entry in duties if entry["id"] == duty)


@pytest.fixture
def judge(cli, write):
    def run(*files, flags=()):
        paths = [write(f"{index}.har", content) for index, content in enumerate(files)]
        return cli("--conformance", "--format=json", *flags, *paths).json

    return run


def har(*entries):
    return har_example(*entries).content


def answered(entry, code, text=None):
    return entry | {"response": {"status": code, "content": {"text": text}}}


def dated(entry, minute):
    headers = [{"name": "Date", "value": f"Thu, 14 May 2026 07:{minute} GMT"}]
    return entry | {"response": entry["response"] | {"headers": headers}}


def polls(client, until):
    return [empty_poll_entry(second, client) for second in range(4, until, 30)]


def forward(sent, code=200):
    entry = send_entry(sent)
    entry["request"]["url"] = f"https://{FAR}/ucrm/p2p/v0/messaging/send"
    return entry if code == 200 else answered(entry, code)


SENT, ALL, NACK = (
    timed_message(),
    timed_message("ALL", timeout=60),
    timed_message("NACK", timeout=60),
)
RESPACED = timed_message()
RESPACED["payload"]["data"] = json.dumps(json.loads(SENT["payload"]["data"]), indent=1)
LOST, NO_STATUS = [("lost-message", HOST)], [("missing-status", HOST)]
WAITS = [empty_poll_entry(second, A) for second in (1, 32, 63, 94)]
CASES = {
    "expired": ([send_entry(timed_message(timeout=20)), empty_poll_entry(1)], []),
    "the poll began first": ([empty_poll_entry(0), send_entry(SENT)], []),
    "polled at once": (
        [send_entry(SENT), empty_poll_entry(1, took=1), answered(empty_poll_entry(3), 0)],
        [],
    ),
    "delivered late": (
        [send_entry(SENT), empty_poll_entry(1), receive_entry(32, SENT)],
        [("long-poll-violation", HOST)],
    ),
    "fetched late": ([send_entry(SENT), receive_entry(32, SENT)], []),
    "the destination's recording starts late": ([send_entry(SENT), empty_poll_entry(90)], []),
    "dropped, and the send is not recorded": ([receive_entry(1, SENT), empty_poll_entry(2)], LOST),
    "perhaps expired, and the send is not recorded": (
        [receive_entry(1, ALL), empty_poll_entry(2)],
        [],
    ),
    "offered within the grace": ([send_entry(ALL), receive_entry(89, ALL)], []),
    "offered after the grace": (
        [send_entry(ALL), receive_entry(91, ALL)],
        [("expired-delivery", HOST)],
    ),
    "a commit without a recorded poll": (
        [receive_entry(1, SENT), commit_entry(2), commit_entry(4, 2)],
        [],
    ),
    "a commit after a poll without a reply": (
        [receive_entry(1, SENT), answered(empty_poll_entry(2, took=1), 0), commit_entry(4, 2)],
        [],
    ),
    "a commit one too high": (
        [receive_entry(1, SENT), commit_entry(2, 2)],
        [("invalid-commit", B)],
    ),
    "a call within 90 s of the last poll": ([empty_poll_entry(0), commit_entry(120)], []),
    "a call after that": ([empty_poll_entry(0), commit_entry(122)], [("polling-gap", B)]),
    "two clients pause together": (
        [empty_poll_entry(second, client) for second in (0, 150) for client in (A, B)],
        [],
    ),
    "the clock steps back": ([empty_poll_entry(second) for second in (900, 931, 0, 31)], []),
    "the clock jumps against the router's": (
        [dated(empty_poll_entry(0), "00:30"), dated(empty_poll_entry(150), "01:01")],
        [],
    ),
    "the router's clock confirms the pause": (
        [dated(empty_poll_entry(0), "00:30"), dated(empty_poll_entry(150), "03:00")],
        [("polling-gap", B)],
    ),
    "a reply is missing": (
        [send_entry(SENT), answered(empty_poll_entry(1, took=1), 200), empty_poll_entry(3)],
        [],
    ),
    "committed unseen": ([send_entry(SENT), commit_entry(2), empty_poll_entry(3)], []),
    "dropped uncommitted": ([send_entry(SENT), receive_entry(1, SENT), empty_poll_entry(2)], LOST),
    "not forwarded yet": ([send_entry(SENT), forward(SENT, 503), empty_poll_entry(1)], []),
    "other white space": ([send_entry(SENT), receive_entry(1, RESPACED)], []),
    "sent before the recording too": (
        [
            send_entry(timed_message(sentDate="2026-05-14T07:00:01Z")),
            receive_entry(1, timed_message(messageId=OTHER_ID)),
        ],
        [],
    ),
    "silent at the timeout": ([send_entry(ALL), *WAITS], NO_STATUS),
    "before the timeout": ([send_entry(ALL), *WAITS[:2]], []),
    "the status may have expired": ([send_entry(ALL), empty_poll_entry(200, A)], []),
    "NACK, one side": ([send_entry(NACK), *WAITS], []),
    "NACK, never fetched": (
        [
            empty_poll_entry(0, took=0.01, maxDelay=0),
            send_entry(NACK),
            *WAITS,
            empty_poll_entry(61),
        ],
        NO_STATUS,
    ),
    "NACK, committed": (
        [send_entry(NACK), receive_entry(1, NACK), commit_entry(2), empty_poll_entry(50), *WAITS],
        [],
    ),
    "refused by the next router": ([send_entry(NACK), forward(NACK, 400), WAITS[0]], NO_STATUS),
    "commits fail": (
        [
            receive_entry(1, SENT),
            answered(commit_entry(2), 503),
            receive_entry(3, SENT),
            receive_entry(4, SENT),
        ],
        [],
    ),
    "a restart gives the number again": (
        [
            receive_entry(1, SENT),
            receive_entry(2, SENT),
            receive_entry(3, timed_message(messageId=OTHER_ID)),
        ],
        [],
    ),
    "three connections at once": ([receive_entry(1, SENT)] * 3, []),
    "the router was down": ([answered(empty_poll_entry(0), 503), empty_poll_entry(150)], []),
    "the router shuts down": ([empty_poll_entry(0, took=3), answered(empty_poll_entry(4), 0)], []),
    "the recorder does not measure": ([empty_poll_entry(0, took=0)], []),
    "slow to connect": ([empty_poll_entry(0, took=45) | {"timings": {"wait": 30000}}], []),
}


@pytest.mark.parametrize(("entries", "expected"), CASES.values(), ids=CASES)
def test_borderline_cases(judge, entries, expected):
    assert findings(judge(har(*entries)), "delivery") == expected


@pytest.mark.parametrize(
    ("pause", "is_gap"), [(59, False), (60, False), (61, False), (61.01, True), (62, True)]
)
def test_a_pause_between_polls_is_a_gap_after_60_seconds_and_one_for_rounding(judge, pause, is_gap):
    """Some recorders write whole seconds, so a recorded pause may be a second too long."""
    report = judge(har(empty_poll_entry(0, took=90 - pause), empty_poll_entry(90)))
    assert findings(report, "delivery") == [("polling-gap", B)] * is_gap
    assert counts(report, B, "keeps-polling") == ((0, 1) if is_gap else (1, 0))


@pytest.mark.parametrize(
    ("entries", "party"),
    [
        ([send_entry(SENT), receive_entry(1, SENT), commit_entry(2), *polls(B, 600)], B),
        ([send_entry(SENT), receive_entry(1, SENT), commit_entry(2), *polls(B, 570)], None),
        ([send_entry(ALL), receive_entry(3, timed_status()), *polls(A, 600)], B),
        ([send_entry(ALL), receive_entry(3, timed_status()), *polls(A, 600), *polls(B, 600)], None),
        ([send_entry(SENT), *WAITS], None),
        ([send_entry(SENT), empty_poll_entry(1), empty_poll_entry(32), empty_poll_entry(63)], None),
    ],
)
def test_an_answer_is_owed_only_for_what_arrived_in_time(judge, entries, party):
    report = judge(har(*entries))
    assert findings(report, "flow") == [("unanswered-request", party)]
    assert counts(report, B, "answers") == (0, 1 if party else 0)


@pytest.mark.parametrize(("status", "met"), [(503, 1), (308, 0), (407, 0)])
def test_a_repeat_after_a_redirect_or_a_challenge_is_no_retry(judge, status, met):
    first = answered(send_entry(SENT), status)
    first["request"] = first["request"] | {"url": first["request"]["url"].replace("router", "old")}
    report = judge(har(first, send_entry(SENT)))
    assert counts(report, A, "resends-same-id") == (met, 0)
    assert ("old.example" in [party["id"] for party in report["parties"]]) == bool(met)


@pytest.mark.parametrize(("end", "rules"), [(2, []), (70, ["refused-by-router"])])
def test_a_poll_after_a_new_token_may_still_be_open_at_the_end(judge, end, rules):
    refused = answered(empty_poll_entry(0, took=0.1), 401, '{"code": 475, "reason": "zu alt"}')
    token = answered(commit_entry(1), 200, '{"token": "a.b.c"}')
    token["request"] = {"method": "GET", "url": f"https://{HOST}/ucrm/client/v0/token"}
    report = judge(har(refused, token, commit_entry(end)))
    assert [rule for rule, _ in findings(report, "protocol")] == rules


@pytest.mark.parametrize(
    ("files", "rules"),
    [([[0, 1]], ["completion-without-acceptance"]), ([[0], [1]], [])],
)
@pytest.mark.parametrize("option", ["--flows", "--conformance"])
def test_an_acceptance_may_lie_between_two_files(cli, write, option, files, rules):
    done = envelope(completion(), "incident_transfer/1.0/completion", B, A, messageId=OTHER_ID)
    entries = [answered(send_entry(sent), 200, json.dumps(ECHO | sent)) for sent in (ASKED, done)]
    paths = [write(f"{part[0]}.har", har(*(entries[i] for i in part))) for part in files]
    report = cli(option, "--format=json", *paths).json
    assert [rule for rule, _ in findings(report, "flow")] == rules


def test_a_repeat_under_a_new_id_is_the_senders_fault(judge):
    report = judge(har(send_entry(SENT), send_entry(timed_message(messageId=OTHER_ID))))
    assert findings(report, "flow") == [("unanswered-request", None), ("resent-with-new-id", A)]


@pytest.mark.parametrize(
    ("entries", "rules", "state"),
    [
        ([answered(send_entry(SENT), 502)], ["failed-send"], "undelivered"),
        ([answered(send_entry(SENT), 0)], ["failed-send"], "undelivered"),
        ([answered(send_entry(SENT), 413)], ["failed-send"], "refused"),
        ([answered(send_entry(SENT), 0) | {"time": 0}], ["unanswered-request"], "unanswered"),
        ([answered(send_entry(SENT), 502), send_entry(SENT)], ["unanswered-request"], "unanswered"),
        (
            [answered(send_entry(SENT), 502), receive_entry(1, SENT)],
            ["unanswered-request"],
            "unanswered",
        ),
        (
            [answered(send_entry(ALL), 502), receive_entry(3, timed_status())],
            ["unanswered-request"],
            "unanswered",
        ),
        ([answered(send_entry(SENT), 400, '{"code": 478, "reason": "nein"}')], [], "refused"),
    ],
)
def test_a_failed_send(cli, write, entries, rules, state):
    report = cli("--flows", "--format=json", write("day.har", har(*entries))).json
    assert [rule for rule, _ in findings(report, "flow")] == rules
    assert [conversation["state"] for conversation in report["conversations"]] == [state]


def test_an_acceptance_that_never_arrived_accepts_nothing(cli, write):
    entries = [send_entry(ASKED), answered(send_entry(ANSWERED), 502)]
    [found] = cli("--flows", "--format=json", write("a.har", har(*entries))).json["conversations"]
    assert (found["state"], [f["rule"] for f in found["findings"]]) == (
        "undelivered",
        ["failed-send"],
    )


def test_the_rules_need_conformance_and_can_be_ignored(cli, write, judge):
    content = har(send_entry(SENT), empty_poll_entry(1))
    assert findings(cli("--flows", "--format=json", write("a.har", content)).json, "delivery") == []
    report = judge(content, flags=["--ignore=delivery"])
    assert (findings(report, "delivery"), counts(report, HOST, "delivers")) == ([], (0, 0))


def test_a_baseline_holds_them_also_through_a_run_without_conformance(cli, write):
    path = write("a.har", har(send_entry(SENT), empty_poll_entry(1)))
    assert cli("--conformance", path).code == 1
    cli("--conformance", "--write-baseline=known.json", path)
    cli("--write-baseline=known.json", path)
    assert cli("--conformance", "--baseline=known.json", path).code == 0


def test_redaction(judge):
    content = har(send_entry(SENT), empty_poll_entry(1))
    hidden = json.dumps(judge(content, flags=["--redact"]))
    assert "lost-message" in hidden
    assert [word for word in (HOST, A, B, SENT["messageId"]) if word in hidden] == []
    [holder] = [m for m in judge(content, flags=["--redact-content"])["messages"] if m["findings"]]
    assert holder["envelope"]["message_id"] == SENT["messageId"]
