"""The rules on a request and the router's reply to it."""

import pytest
from support.checking import check_all, spanned
from support.conversations import answer, ask, complete, message_id
from support.exchanges import (
    ASKED,
    CLIENT,
    FAULTY,
    PEER,
    UPDATE,
    archive,
    as_http,
    commit,
    entry,
    error,
    item,
    receive,
    refused,
    send,
)
from support.messages import (
    ROUTER,
    STATUS,
    A,
    B,
    C,
    changed,
    envelope,
    line,
    received,
)
from support.signing import registry, signed

CASES = {
    "accepted": ([send(ASKED)], []),
    "refused": ([refused(ASKED, 470)], ["refused-by-router"]),
    "refused as we foresaw": ([refused(FAULTY, 464)], ["missing-property"]),
    "refused for another reason": (
        [refused(FAULTY, 478)],
        ["refused-by-router", "missing-property"],
    ),
    "the router fails": ([refused(ASKED, 491, 500)], ["refused-by-router"]),
    "expired token": ([refused(ASKED, 475, 401), send(ASKED)], []),
    "a token that is not renewed": ([refused(ASKED, 475, 401)], ["refused-by-router"]),
    "only another message goes through": (
        [refused(ASKED, 475, 401), send(answer(2))],
        ["refused-by-router"],
    ),
    "only another endpoint answers": (
        [refused(ASKED, 475, 401), commit(1)],
        ["refused-by-router"],
    ),
    "a refused receive": (
        [entry(f"{CLIENT}/messaging/receive", {"destinations": [B]}, 400, error(478))],
        ["refused-by-router"],
    ),
    "a refused commit": ([commit(1, 400)], ["refused-by-router"]),
    "not in the registry": ([entry(f"{CLIENT}/registry/{C}", {}, 404, error(470))], []),
    "a gateway's page": ([send(ASKED, 502, "<html>Bad Gateway</html>")], []),
    "no code": ([send(ASKED, 400, {"reason": "?"})], ["refused-by-router", "missing-property"]),
    "wrong status": ([refused(FAULTY, 464, 500)], ["missing-property", "invalid-reply"]),
    "the other API's code": ([refused(ASKED, 479)], ["refused-by-router", "invalid-reply"]),
    "accepted although faulty": (
        [send(FAULTY)],
        ["missing-property", "router-accepted-invalid", "missing-property"],
    ),
    "no echo": ([send(ASKED, 204, "")], ["invalid-reply"]),
    "something else for an echo": ([send(ASKED, 200, {"ok": True})], ["invalid-reply"]),
    "another id": ([send(ASKED, 200, ASKED | {"messageId": message_id(9)})], ["invalid-reply"]),
    "a client sends a status": (
        [refused(ASKED | envelope(STATUS), 467)],
        ["forbidden-app"],
    ),
    "a router sends a status": ([send(ASKED | envelope(STATUS, source=ROUTER), base=PEER)], []),
    "too many": ([receive(item(1), item(2), most=1)], ["invalid-reply"]),
    "another's item": ([receive(item(1, to=C))], ["invalid-reply"]),
    "an update for a client": ([receive(received(envelope(UPDATE)))], ["invalid-reply"]),
    "again until committed": (
        [receive(item(1)), receive(item(1), item(2)), commit(2), receive(item(5))],
        [],
    ),
    "again after a failed commit": ([receive(item(1)), commit(1, 503), receive(item(1))], []),
    "again after the commit": (
        [receive(item(1)), commit(1), receive(item(1))],
        ["sequence-violation"],
    ),
    "repeats": ([receive(item(1)), receive(item(1, 2))], ["sequence-violation"]),
    "changes": ([receive(item(1)), receive(item(2, 1))], ["sequence-violation"]),
    "a restart is said once": (
        [receive(item(7)), commit(7), receive(item(1)), commit(1), receive(item(2), item(3))],
        ["sequence-violation"],
    ),
    "each router counts for itself": (
        [receive(item(7)), receive(item(1), base=CLIENT.replace("router", "other"))],
        [],
    ),
    "no TLS, once": ([send(ASKED, base=CLIENT.replace("s:", ":"))] * 2, ["plain-http"]),
    "no TLS on loopback": ([send(ASKED, base="http://127.0.0.1:3001/ucrm/client/v0")], []),
}


@pytest.mark.parametrize("spell", [archive, as_http])
@pytest.mark.parametrize("name", CASES)
def test_an_exchange(name, spell):
    entries, rules = CASES[name]
    assert [f.rule for result in check_all(spell(*entries)) for f in result.findings] == rules


def test_a_refusal_quotes_the_router_and_points_at_its_cause():
    text = archive(refused(ASKED, 470))
    result, _ = check_all(text)
    [finding] = result.findings
    assert (result.ucri_code, finding.message[-17:]) == (470, '470: "Geht nicht"')
    assert B in spanned(text, finding) and A not in spanned(text, finding)


@pytest.mark.parametrize(("took", "rules"), [(9000, []), (10, ["sequence-violation"])])
def test_requests_that_overlap_explain_an_order(took, rules):
    falling = archive(receive(item(2), second=1, took=took), receive(item(1), second=2))
    returning = archive(
        receive(item(1), second=0), commit(1, second=1, took=took), receive(item(1), second=2)
    )
    for text in (falling, returning):
        assert [f.rule for result in check_all(text) for f in result.findings] == rules


def test_a_host_without_tls_is_reported_once_in_a_run(cli, write):
    for name in ("a.har", "b.har"):
        write(name, archive(send(ASKED, base=CLIENT.replace("s:", ":"))))
    assert cli("--format=json", ".").rules == ["plain-http"]


def test_a_routers_bad_signature_has_a_code_between_routers(write):
    path = write("registry.json", registry(type="ucrm"))
    message = changed(signed(ASKED | envelope(STATUS, source=C)), {"/destinations": [A]})
    result, _ = check_all(archive(refused(message, 479, base=PEER)), registry=path)
    assert ([f.rule for f in result.findings], result.ucri_code) == (["bad-signature"], 479)


@pytest.mark.parametrize(
    ("entries", "state", "rules"),
    [
        ([send(ask(1)), refused(answer(2), 468)], "unanswered", []),
        ([send(ask(1)), refused(answer(2), 475, 401)], "unanswered", ["failed-send"]),
        ([send(ask(1)), refused(answer(2), 475, 401), send(answer(2))], "accepted", []),
        ([send(ask(1)), send(answer(2)), refused(answer(3, "rejected"), 468)], "accepted", []),
        ([refused(ask(1, C), 470), send(ask(1)), send(answer(2))], "accepted", []),
        (
            [send(ask(1)), refused(answer(2), 468), send(complete(3))],
            "unclear",
            ["completion-without-acceptance"],
        ),
    ],
)
def test_a_refused_message_is_no_step_that_counts(cli, entries, state, rules):
    found = cli("--flows", "--format=json", stdin=archive(*entries)).json["conversations"]
    assert found[-1]["state"] == state
    assert [f["rule"] for conversation in found for f in conversation["findings"]] == rules


def test_a_router_code_is_explained(cli):
    assert "breaks the app's schema" in cli("--explain", "464").out
    assert (cli("--explain", "499").code, "491" in cli("--explain", "499").err) == (2, True)


def rules_in(capture):
    return [finding.rule for result in check_all(capture) for finding in result.findings]


@pytest.mark.parametrize(
    ("exchange", "rules"),
    [
        (
            entry(f"{CLIENT}/messaging/send", [ASKED], 200, ASKED),
            ["wrong-type", "router-accepted-invalid"],
        ),
        (
            entry(f"{CLIENT}/messaging/receive", {"destinations": [B]}, 200, line([item(1)])),
            ["wrong-type"],
        ),
        (send(ASKED, 400, "unknown destination"), ["refused-by-router"]),
        (send(ASKED, 464, ""), ["refused-by-router"]),
        (send(ASKED, 400, "<html>Bad Request</html>"), []),
        (send(ASKED, 200, "<html>Please log in</html>"), ["invalid-reply"]),
        (
            entry(f"{CLIENT}/Messaging/Send", ASKED, 400, {"code": 470, "reason": "?"}),
            ["refused-by-router"],
        ),
    ],
)
def test_bodies_and_statuses_that_are_not_the_apis(exchange, rules):
    assert rules_in(archive(exchange)) == rules


@pytest.mark.parametrize(
    ("sent", "code", "rules"),
    [(ASKED, 470, ["refused-by-router"]), (FAULTY, 464, ["missing-property"])],
)
def test_a_refusal_in_a_clients_log(sent, code, rules):
    url, error = f"{CLIENT}/messaging/send", line({"code": code, "reason": "Geht nicht"})
    rows = (f"--> POST {url}", line(sent), "--> END POST", f"<-- 400 Bad Request {url} (20ms)")
    rows += ("content-type: application/json", "", error, "<-- END HTTP")
    assert rules_in("".join(f"10:00:01.123 INFO http - {row}\n" for row in rows)) == rules


def test_the_frames_of_a_web_socket_are_searched():
    socket = entry("wss://ui.example/live", {}, 101, "")
    socket["_webSocketMessages"] = [{"type": "receive", "data": line(FAULTY)}]
    assert rules_in(archive(socket)) == ["missing-property"]


@pytest.mark.parametrize("report", ["text", "html"])
def test_a_recorded_refusal_is_named_with_its_time(cli, write, report):
    undated = {name: value for name, value in FAULTY.items() if name != "sentDate"}
    path = write("day.har", archive(entry(f"{CLIENT}/messaging/send", undated, 400, error(464), 7)))
    shown = cli(f"--format={report}", "--redact-content", path).out
    assert "recorded 2026-03-09T16:00:07Z" in shown and "refused by the router with 464" in shown
    assert "16:00:07" not in cli(f"--format={report}", "--redact", path).out
    assert "by the router with" not in cli(f"--format={report}", write("m.json", undated)).out
