"""The duties that single messages and exchanges show, and who is blamed for a fault."""

import pytest
from support.checking import FORMATS, all_findings
from support.conversations import message_id
from support.exchanges import (
    ASKED,
    CLIENT,
    FAULTY,
    PEER,
    entry,
    error,
    item,
    receive,
    refused,
    send,
)
from support.messages import (
    ANSWER,
    INCIDENT,
    ROUTER,
    STATUS,
    A,
    B,
    C,
    changed,
    envelope,
    line,
    lines,
    received,
    valid,
)
from support.paths import FIXTURES
from support.signing import registry, signed

from ucri2_validate import Severity, Statement, Validator
from ucri2_validate.rules.duty_pages import DUTIES
from ucri2_validate.rules.index import RULE_PAGES

HOST = "router.example"
ENCRYPTED = changed(ASKED, {"/payload/contentType": "application/jose", "/payload/data": "a.b.c"})


@pytest.fixture
def report(cli, write):
    def report(*entries, flags=()):
        recording = write("day.har", {"log": {"version": "1.2", "entries": [*entries]}})
        return cli(
            "--conformance", "--ignore=flow,delivery", "--format=json", *flags, recording
        ).json

    return report


def counts(report):
    return {
        f"{party['id']} {duty['id']}": (duty["met"], duty["broken"])
        for party in report["parties"]
        for duty in party["duties"]
    }


def broken(report):
    return [name for name, (_, number) in counts(report).items() if number]


def test_each_error_and_warning_names_its_duty_or_says_why_it_has_none():
    for rule in RULE_PAGES.values():
        if rule.severity is not Severity.NOTE:
            assert (rule.duty in DUTIES) != bool(rule.no_duty), f"{rule.id}: give duty or no_duty"
    assert {rule.duty for rule in RULE_PAGES.values()} >= {"signs", "answers", "valid-replies"}


def test_only_an_error_breaks_a_duty_to_write_valid_messages():
    duties = ("valid-messages", "valid-requests")
    assert {rule.severity for rule in RULE_PAGES.values() if rule.duty in duties} == {"error"}


def test_a_rule_page_names_the_duty(cli):
    assert "Duty: uses-tls." in cli("--explain", "plain-http").out


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([send(ASKED)], []),
        ([refused(FAULTY, 464)], [f"{A} valid-messages"]),
        ([send(FAULTY)], [f"{A} valid-messages", f"{HOST} refuses-invalid"]),
        ([refused(FAULTY, 465)], [f"{A} valid-messages", f"{HOST} refuses-invalid"]),
        ([refused(FAULTY, 478)], [f"{A} valid-messages"]),
        ([refused(ASKED | {"timeout": "x"}, 460)], [f"{A} valid-requests"]),
        ([refused(ASKED, 464)], [f"{HOST} accepts-valid"]),
        ([refused(ASKED, 491, 500)], [f"{HOST} accepts-valid"]),
        ([refused(ASKED, 470)], []),
        ([refused(ASKED, 478)], []),
        ([refused(ENCRYPTED, 464)], []),
        ([refused(FAULTY, 464, 500)], [f"{A} valid-messages", f"{HOST} valid-replies"]),
        ([send(ASKED, 500, "<html>Oh</html>")], [f"{HOST} valid-replies"]),
        ([send(ASKED, 500, {"reason": "Oh"})], [f"{HOST} valid-replies"]),
        ([send(ASKED, 502, "<html>Bad gateway</html>")], []),
        ([send(ASKED, reply=FAULTY)], [f"{HOST} valid-replies"]),
        ([receive(item(1) | {"sequenceId": "x"})], [f"{HOST} valid-replies"]),
        ([receive(received(FAULTY))], [f"{A} valid-messages"]),
        ([send(ASKED), receive(received(FAULTY))], []),
        ([receive(item(2), item(1))], [f"{HOST} numbers-deliveries"]),
        ([receive(received(envelope(STATUS, {}, ROUTER)))], [f"{HOST} valid-replies"]),
        ([refused(envelope(STATUS), 467)], [f"{A} valid-requests"]),
        ([refused(ASKED | {"timeout": "x"}, 480, base=PEER)], []),
        (
            [entry(f"{CLIENT}/messaging/commit", {"destination": B}, 400, error(460))],
            [f"{B} valid-requests"],
        ),
        (
            [send(ASKED, base=CLIENT.replace("https", "http"))],
            [f"{A} uses-tls", f"{HOST} uses-tls"],
        ),
        ([send(ASKED, base="http://127.0.0.1:3002/ucrm/client/v0")], []),
    ],
)
def test_who_broke_which_duty(report, entries, expected):
    assert broken(report(*entries)) == expected


def test_a_page_as_an_error_is_a_fault_only_in_a_conformance_test(cli, write):
    entries = [send(ASKED, 500, "<html>Oh</html>")]
    assert cli(write("day.har", {"log": {"entries": entries}})).code == 0


def test_a_duty_is_met_only_by_an_occasion(report):
    met = {name for name, (number, _) in counts(report(send(ASKED))).items() if number}
    of_the_client = {f"{A} {duty}" for duty in ("valid-messages", "valid-requests", "uses-tls")}
    of_the_router = {f"{HOST} {duty}" for duty in ("accepts-valid", "valid-replies", "uses-tls")}
    assert met - {f"{A} follows-flow"} == of_the_client | of_the_router
    assert counts(report(refused(FAULTY, 464)))[f"{HOST} refuses-invalid"] == (1, 0)
    assert counts(report(refused(FAULTY, 478)))[f"{HOST} refuses-invalid"] == (0, 0)
    assert counts(report(refused(ASKED, 478)))[f"{HOST} refuses-invalid"] == (0, 0)
    assert counts(report(send(ENCRYPTED)))[f"{A} valid-messages"] == (0, 0)
    assert counts(report(receive(item(1))))[f"{HOST} numbers-deliveries"] == (0, 0)
    assert counts(report(receive(item(1), item(2))))[f"{HOST} numbers-deliveries"] == (2, 0)


def test_a_message_counts_once_however_often_it_is_seen(report):
    unnamed = {name: value for name, value in FAULTY.items() if name != "messageId"}
    other = ASKED | {"messageId": message_id(9)}
    made = report(send(unnamed, reply=FAULTY), receive(received(FAULTY)), send(other), send(other))
    assert counts(made)[f"{A} valid-messages"] == (1, 1)
    assert made["parties"][0]["sent"] == {INCIDENT: 2}


def test_a_warning_breaks_no_duty_and_a_hidden_error_meets_none(report):
    local = valid(INCIDENT, {"/sentByDispatcherAt": "2026-03-09T17:21:09+01:00"})
    made = report(send(ASKED | envelope(INCIDENT, local)))
    assert counts(made)[f"{A} valid-messages"] == (1, 0)
    assert {(f["party"], f["duty"]) for f in all_findings(made)} == {(A, None)}
    hidden = report(refused(FAULTY, 464), flags=["--ignore=missing-property"])
    assert counts(hidden)[f"{A} valid-messages"] == (0, 0)
    report(refused(FAULTY, 464), flags=["--write-baseline=old.json"])
    recorded = report(refused(FAULTY, 464), flags=["--baseline=old.json"])
    assert counts(recorded)[f"{A} valid-messages"] == (0, 0)


def test_the_registry_gives_names_signatures_and_unused_apps(report, write):
    flags = ["--registry", write("registry.json", registry(systemName="Leitstelle Moorhude"))]
    answer = ASKED | envelope(ANSWER, source=C, to=A)
    made = report(send(signed(answer)), flags=flags)
    [party] = [party for party in made["parties"] if party["id"] == C]
    assert (party["name"], counts(made)[f"{C} signs"]) == ("Leitstelle Moorhude", (1, 0))
    listed = {
        app["appId"]
        for p in registry()["commParticipants"]
        if p["id"] == C
        for app in p["supportedApps"]
    }
    assert set(party["unused_apps"]) == listed - {"incident_transfer", "transport_layer_messages"}
    assert broken(report(send(signed(answer, "other")), flags=flags)) == [f"{C} signs"]
    assert counts(report(send(signed(answer))))[f"{C} signs"] == (0, 0)


def test_a_router_is_known_by_its_host_in_lower_case_without_a_default_port(report):
    made = report(send(ASKED, base="https://kim:s3cr3t@Router.Example:443/ucrm/client/v0"))
    assert [(p["id"], p["role"]) for p in made["parties"]] == [
        (A, "client"),
        (B, "client"),
        ("router.example", "router"),
    ]


def test_each_message_has_its_envelope_on_any_route(cli, write):
    path = write("m.jsonl", lines(*[ASKED] * 30, valid(INCIDENT), FAULTY))
    expected = {"source": A, "destination": B, "message_id": ASKED["messageId"]}
    expected["sent_date"] = ASKED["sentDate"]
    for engine in ("jsonschema-rs", "jsonschema"):
        made = cli("--format=json", f"--engine={engine}", path).json
        assert [m["envelope"] for m in made["messages"]] == [*[expected] * 30, None, expected]
        assert ([f["party"] for f in all_findings(made)], made["parties"]) == ([A], [])


def test_the_statement_in_the_terminal_and_the_api(cli, write):
    path = write("m.jsonl", lines(ASKED, FAULTY | {"messageId": message_id(9)}))
    text = " ".join(cli("--conformance", path).out.split())
    assert f"BROKEN {A}: valid-messages, 1 of 2 messages" in text
    assert "signs record a signed message; checking it needs --registry" in text
    assert f"VERLETZT {A}: valid-messages" in " ".join(
        cli("--conformance", "--lang=de", path).out.split()
    )
    [statement] = [e for e in Validator(conformance=True).run(path) if isinstance(e, Statement)]
    assert statement.parties[0].duties[0].state == "broken"
    assert "names no party" in cli("--conformance", FIXTURES / "valid" / f"{INCIDENT}.json").out


@pytest.mark.parametrize("name", FORMATS)
def test_redacting_the_content_keeps_what_finds_the_message(cli, write, name):
    private = valid(INCIDENT, {"/Quappendorf": 1, "/sentByDispatcherAt": "Quappendorf"})
    odd = ASKED | {"source": "Quappendorf", "messageId": "Quappendorf", "sentDate": "Quappendorf"}
    # The rules' own examples, which some formats print, have other addresses.
    path = write("m.jsonl", lines(ASKED | envelope(INCIDENT, line(private), "2.7.7", "2.8.8"), odd))
    kept = ("2.7.7", "2.8.8", ASKED["messageId"], ASKED["sentDate"][11:19])
    content = cli("--conformance", "--redact-content", f"--format={name}", path).out
    assert "Quappendorf" not in content
    if name == "json":
        assert all(value in content for value in kept)
    for flags in (["--redact"], ["--redact", "--redact-content"]):
        everything = cli("--conformance", *flags, f"--format={name}", path).out
        assert not any(value in everything for value in (*kept, "Quappendorf"))


def test_a_refusal_after_a_new_token_is_one_finding(report):
    made = report(refused(FAULTY, 475, 401), refused(FAULTY, 464))
    assert {finding["rule"] for finding in all_findings(made)} == {"missing-property"}
