"""Messages are grouped into conversations, which must follow their app's flow."""

import pytest
from support.conversations import (
    ID,
    answer,
    ask,
    at,
    complete,
    message_id,
    notify,
    resource,
    sent,
    status,
)
from support.messages import (
    ANSWER,
    COMPLETION,
    INCIDENT,
    RESOURCES,
    A,
    B,
    C,
    changed,
    lines,
    received,
    valid,
)
from support.signing import registry


def without(message, *names):
    return {name: value for name, value in message.items() if name not in names}


RIDE, RIDE_ANSWER = "patient_transport/1.0/incident", "patient_transport/1.0/acknowledgement"
WANTED = valid(RESOURCES)["requestedResources"][0]
REQUEST = sent(RESOURCES, 1, A, B)
LISTS = "classification_catalogue/1.0"
ENCRYPTED = answer(2)
ENCRYPTED["payload"] |= {"contentType": "application/jose", "data": "a..b.c.d"}
COPIES = [without(ask(1), "messageId", "sentDate"), ask(1), received(ask(1))]
BARE_NO, BARE_YES = valid(ANSWER, {"/status": "rejected"}), valid(ANSWER)
REWORDED = valid(INCIDENT, {"/issue": "Rauch aus dem Dach"})

CORRECT = {
    "asked again without an id": (
        [COPIES[0], answer(2, "rejected"), COPIES[0], answer(4), complete(5)],
        ["completed"],
    ),
    "asked again, bare": ([valid(INCIDENT), BARE_NO, valid(INCIDENT), BARE_YES], ["accepted"]),
    "asked again with the old time": ([valid(INCIDENT), BARE_NO, REWORDED, BARE_YES], ["accepted"]),
    "a rejection captured twice": ([COPIES[0], answer(2, "rejected")] * 2, ["rejected"]),
    "several rooms, bare": (
        [valid(INCIDENT), REWORDED, BARE_YES, BARE_NO, valid(COMPLETION)],
        ["completed"],
    ),
    "no completion": ([ask(1), answer(2)], ["accepted"]),
    "completed": ([ask(1), answer(2), notify(3), notify(4, B, A), complete(5)], ["completed"]),
    "out of order": ([complete(5), answer(2), ask(1)], ["completed"]),
    "same second": ([answer(2) | {"sentDate": at(1)}, ask(1)], ["accepted"]),
    "copies": ([*COPIES, answer(2), ask(1) | {"sentDate": at(3)}, answer(2)], ["accepted"]),
    "asked again": ([ask(1), answer(2, "rejected"), ask(3), answer(4), complete(5)], ["completed"]),
    "pickup time follows": (
        [
            ask(1, schema=RIDE),
            answer(2, schema=RIDE_ANSWER),
            answer(3, schema=RIDE_ANSWER, plannedPickupTime=at(50)),
        ],
        ["accepted"],
    ),
    "several rooms": (
        [ask(1), ask(2, C), answer(3, "rejected"), answer(4, source=C), complete(5, C)],
        ["rejected", "completed"],
    ),
    "handed on": (
        [ask(1), answer(2), sent(INCIDENT, 3, B, C), answer(4, source=C, to=B)],
        ["accepted", "accepted"],
    ),
    "upper-case id": (
        [sent(INCIDENT, 1, A, B, sharedIncidentId=ID.upper()), answer(2)],
        ["accepted"],
    ),
    "bare": ([valid(COMPLETION), valid(INCIDENT), valid(ANSWER), valid(ANSWER)], ["completed"]),
    "bare catalogue": ([valid(f"{LISTS}/request"), valid(f"{LISTS}/response")], ["answered"]),
    "resources": (
        [
            REQUEST,
            resource("acknowledgement", 2),
            resource("resource_acknowledgement", 3),
            notify(4, incident=valid(RESOURCES)["sharedIncidentId"]),
            resource("resource_deployed", 5),
        ],
        ["deployed"],
    ),
    "refused and corrected": (
        [sent(INCIDENT, 1, A, B, issue=None), ask(1), answer(2)],
        ["accepted"],
    ),
    "invalid answer": ([ask(1), answer(2, "ok"), complete(3)], ["completed"]),
    "encrypted answer": ([ask(1), ENCRYPTED], ["unclear"]),
    "the other clock is behind": ([ask(5), answer(2), complete(3)], ["completed"]),
    "asked again, the other clock behind": (
        [ask(5), answer(2, "rejected"), ask(7), answer(4)],
        ["accepted"],
    ),
    "asked again, the other clock ahead": (
        [ask(1), answer(6, "rejected"), ask(3), answer(8)],
        ["accepted"],
    ),
    "an early remark": ([ask(5), answer(6), notify(1)], ["accepted"]),
    "a third party's remark": ([ask(1), answer(2), notify(3, C, B)], ["accepted"]),
    "delivered after all": (
        [ask(1), status(3, 1, 504), status(2, 1, 200), answer(4)],
        ["accepted"],
    ),
    "answered after all": ([ask(1), status(2, 1, 504), answer(4)], ["accepted"]),
    "withdrawn": (
        [
            REQUEST,
            resource("acknowledgement", 2),
            resource("acknowledgement", 3, acknowledgementStatus="rejected"),
        ],
        ["rejected"],
    ),
    "completion sent twice": ([ask(1), answer(2), complete(3), complete(4)], ["completed"]),
    "status twice": ([ask(1), status(2, 1, 200), status(3, 1, 200), answer(4)], ["accepted"]),
}
FAULTY = {
    "completed after rejection": (
        [ask(1), answer(2, "rejected"), complete(3)],
        "completion-without-acceptance",
        3,
        2,
    ),
    "completed unanswered": ([ask(1), complete(3)], "completion-without-acceptance", 2, 1),
    "completed by the rejecting room": (
        [ask(1), ask(2, C), answer(3, "rejected"), answer(4, source=C), complete(5)],
        "completion-without-acceptance",
        5,
        3,
    ),
    "conflict": (
        [ask(1), answer(2), answer(3, "rejected"), complete(4)],
        "conflicting-answer",
        3,
        2,
    ),
    "answers itself": ([ask(1), answer(2, source=A, to=B), complete(3)], "wrong-direction", 2, 1),
    "completes itself": ([ask(1), answer(2), complete(3, A, B)], "wrong-direction", 3, 1),
    "reused id": ([ask(1), answer(2) | {"messageId": message_id(1)}], "reused-message-id", 2, 1),
    "other app": (
        [ask(1), answer(2, schema="patient_transfer/1.0/acknowledgement")],
        "app-mismatch",
        2,
        1,
    ),
    "orphan": ([answer(2), complete(3)], "orphan-reply", 1, None),
    "lone completion": ([complete(3)], "orphan-reply", 1, None),
    "lone status": ([status(3, 1, 200)], "orphan-reply", 1, None),
    "unanswered": (COPIES, "unanswered-request", 1, None),
    "one room silent": ([ask(1), ask(2, C), answer(3)], "unanswered-request", 2, None),
    "undelivered": ([ask(1), status(2, 1, 504), status(3, 1, 504)], "delivery-failed", 2, 1),
    "acceptance lost": ([ask(1), answer(2), status(3, 2, 504, A)], "delivery-failed", 3, 2),
    "status of a status": (
        [ask(1), status(2, 1, 200), status(3, 2, 200, A), answer(4)],
        "invalid-status",
        3,
        2,
    ),
    "status for another": ([ask(1), status(2, 1, 504, C), answer(4)], "invalid-status", 2, 1),
    "resent with a new id": (
        [ask(1), status(2, 1, 504), ask(1) | {"messageId": message_id(3)}, answer(4)],
        "resent-with-new-id",
        3,
        1,
    ),
    "ended twice": (
        [ask(1), answer(2), complete(3), sent(COMPLETION, 4, B, A, status="aborted")],
        "conflicting-answer",
        4,
        3,
    ),
    "withdrawn too late": (
        [
            REQUEST,
            resource("acknowledgement", 2),
            resource("resource_acknowledgement", 3),
            resource("acknowledgement", 4, acknowledgementStatus="rejected"),
        ],
        "conflicting-answer",
        4,
        2,
    ),
    "one request id in two incidents": (
        [
            REQUEST,
            resource("acknowledgement", 2),
            sent(RESOURCES, 3, A, B, sharedIncidentId=message_id(7)),
            resource("acknowledgement", 4),
        ],
        "reused-request-id",
        3,
        1,
    ),
    "one resource unanswered": (
        [
            sent(
                RESOURCES, 1, A, B, requestedResources=[WANTED, WANTED | {"resourceRequestId": "2"}]
            ),
            resource("acknowledgement", 2),
        ],
        "unanswered-request",
        1,
        None,
    ),
    "named after rejection": (
        [
            REQUEST,
            resource("acknowledgement", 2, acknowledgementStatus="rejected"),
            resource("resource_acknowledgement", 3),
            resource("resource_deployed", 4),
        ],
        "completion-without-acceptance",
        3,
        2,
    ),
    "never named": (
        [REQUEST, resource("acknowledgement", 2), resource("resource_deployed", 4)],
        "orphan-reply",
        3,
        1,
    ),
}


def conversations(cli, messages, *flags):
    return cli("--flows", "--format=json", *flags, stdin=lines(*messages)).json["conversations"]


@pytest.mark.parametrize("name", CORRECT)
def test_correct_conversations_are_silent(cli, name):
    messages, states = CORRECT[name]
    assert [(c["state"], c["findings"]) for c in conversations(cli, messages)] == [
        (s, []) for s in states
    ]


@pytest.mark.parametrize("name", FAULTY)
def test_one_fault_gives_one_finding(cli, name):
    messages, rule, line, related = FAULTY[name]
    [finding] = [f for c in conversations(cli, messages) for f in c["findings"]]
    assert (finding["rule"], finding["line"]) == (rule, line)
    assert (finding["related"] or {}).get("line") == related
    assert not related or f"<stdin>:{related}" in finding["message"]


def test_copies_are_one_step_with_its_delivery(cli):
    [conversation] = conversations(cli, [*COPIES, status(2, 1, 200), answer(3)])
    assert [tuple(step.values())[1:] for step in conversation["steps"]] == [
        (1, at(1), A, B, "incident", None, 200),
        (5, at(3), B, A, "acknowledgement", "accepted", None),
    ]


def test_conversations_span_files_and_decide_the_exit_code(cli, write):
    for name, message in {"c": ask(1), "b": answer(2, "rejected"), "a": complete(3)}.items():
        write(f"{name}.json", message)
    assert [cli(*flags, ".").code for flags in ([], ["--flows"], ["--flows", "--ignore=flow"])] == [
        0,
        1,
        0,
    ]
    assert [cli("--flows", *flags, "c.json").code for flags in ([], ["--strict"])] == [0, 1]


@pytest.mark.parametrize("name", ["text", "concise", "sarif", "junit", "github", "gitlab"])
def test_flow_findings_reach_every_format(cli, name):
    run = cli("--flows", f"--format={name}", stdin=lines(ask(1), complete(2)))
    assert "has not been accepted" in " ".join(run.out.split())


def test_the_timeline(cli):
    run = cli("--flows", stdin=lines(ask(1), status(2, 1, 200), answer(3, "rejected")))
    assert run.out.splitlines() == [
        f"incident_transfer {ID}: rejected",
        f"  A = {A}, B = {B}, times in UTC",
        "  16:01:00  A -> B  incident                   delivered",
        "  16:03:00  B -> A  acknowledgement  rejected",
        "",
        "3 messages: 3 valid.",
        "1 conversation: 1 rejected.",
    ]


@pytest.mark.parametrize(
    ("messages", "rule", "state"),
    [
        ([ask(1), answer(2, "rejected"), ask(1), answer(3)], "conflicting-answer", "conflicting"),
        ([valid(INCIDENT), BARE_NO, BARE_YES], "conflicting-answer", "conflicting"),
        (
            [ask(1), answer(2), answer(3, "rejected"), answer(4), complete(5)],
            "conflicting-answer",
            "conflicting",
        ),
        (
            [
                REQUEST,
                resource("acknowledgement", 2, acknowledgementStatus="rejected"),
                resource("resource_acknowledgement", 3),
                resource("resource_deployed", 4),
            ],
            "completion-without-acceptance",
            "rejected",
        ),
    ],
)
def test_a_broken_conversation_does_not_end_well(cli, messages, rule, state):
    [found] = cli("--flows", "--format=json", stdin=lines(*messages)).json["conversations"]
    assert ([finding["rule"] for finding in found["findings"]], found["state"]) == ([rule], state)


@pytest.mark.parametrize(
    ("code", "state", "rule"),
    [(200, "unanswered", "unanswered-request"), (504, "undelivered", "delivery-failed")],
)
def test_only_a_failed_delivery_excuses_a_missing_answer(cli, code, state, rule):
    report = cli("--flows", "--format=json", stdin=lines(ask(1), status(2, 1, code))).json
    [conversation] = report["conversations"]
    assert (conversation["state"], [f["rule"] for f in conversation["findings"]]) == (state, [rule])


def test_a_lost_acceptance_does_not_make_it_accepted(cli):
    [found] = conversations(cli, [ask(1), answer(2), status(3, 2, 504, A)])
    assert found["state"] == "undelivered"


def test_a_sender_that_takes_no_acknowledgements_is_owed_none(cli, write):
    left_out = {"/commParticipants/1/supportedApps/0/unsupportedMessages": ["acknowledgement"]}
    path = write("registry.json", changed(registry(), left_out))
    [found] = conversations(cli, [ask(1)], "--registry", path)
    assert (found["state"], found["findings"]) == ("unanswered", [])


def test_a_timeline_fits_sixty_columns(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    run = cli("--flows", stdin=lines(ask(1), answer(2), complete(3), status(4, 3, 200, A)))
    assert max(map(len, run.out.splitlines())) <= 60
    assert "completion, completed_sucessfully, delivered" in " ".join(run.out.split())


def test_a_copy_that_fails_does_not_undo_a_delivery(cli, write):
    again = ask(1) | {"messageId": message_id(5), "sentDate": at(5)}
    for answers, state in (([], "unanswered"), ([answer(3)], "accepted")):
        messages = [ask(1), status(2, 1, 200), *answers, again, status(6, 5, 504)]
        report = cli("--flows", "--format=json", write("day.jsonl", lines(*messages))).json
        assert [conversation["state"] for conversation in report["conversations"]] == [state]


def test_each_of_many_destinations_has_its_own_conversation(cli, write):
    rooms = [f"2.999.2.{number}" for number in range(25)]
    messages = [ask(minute, room) for minute, room in enumerate(rooms)]
    messages += [answer(minute, source=room) for minute, room in enumerate(rooms, 30)]
    report = cli("--flows", "--format=json", write("day.jsonl", lines(*messages))).json
    assert [conversation["state"] for conversation in report["conversations"]] == ["accepted"] * 25


def test_a_sender_that_takes_no_acknowledgement_may_get_a_completion(cli, write):
    entries = registry()
    [own] = [entry for entry in entries["commParticipants"] if entry["id"] == A]
    [app] = [app for app in own["supportedApps"] if app["appId"] == "incident_transfer"]
    app["unsupportedMessages"] = ["acknowledgement"]
    path, known = write("day.jsonl", lines(ask(1), complete(2))), write("registry.json", entries)
    [conversation] = cli("--flows", "--format=json", "--registry", known, path).json[
        "conversations"
    ]
    assert (conversation["state"], conversation["findings"]) == ("completed", [])


@pytest.mark.parametrize(
    ("others", "party"),
    [
        ([], None),
        ([notify(0, B, A, message_id(7))], None),
        ([notify(9)], None),
        ([notify(9, B, A)], None),
        ([notify(9, B, A) | {"sentDate": "2026-12-01T00:00:00Z"}], B),
    ],
)
def test_a_log_blames_a_missing_answer_only_on_a_party_that_it_shows_later(cli, others, party):
    report = cli("--conformance", "--format=json", stdin=lines(ask(1), *others)).json
    [findings] = [talk["findings"] for talk in report["conversations"] if talk["id"] == ID]
    assert [(f["rule"], f["party"]) for f in findings] == [("unanswered-request", party)]
