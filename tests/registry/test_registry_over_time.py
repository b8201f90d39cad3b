"""The registry changes during a day, and accuses only if all its possible states agree."""

import gzip
import os
import threading
from datetime import UTC, datetime, timedelta

import pytest
from support.checking import all_findings
from support.conversations import message_id
from support.exchanges import ASKED, CLIENT, archive, entry, error, receive, refused, send
from support.messages import ANSWER, ROUTER, STATUS, A, B, C, envelope, line, received
from support.signing import jwk, key, registry, signed

from ucri2_validate import UsageError, Validator

HOST = "router.example"
ELSEWHERE = "https://other.example/ucrm/client/v0"
ONLY_STATUSES = [{"appId": "transport_layer_messages", "appVersion": "1.0"}]
WHOLE = registry()


def having(address, **members):
    entries = [e | members if e["id"] == address else e for e in WHOLE["commParticipants"]]
    return {"commParticipants": entries}


WITHOUT_B = {"commParticipants": [e for e in WHOLE["commParticipants"] if e["id"] != B]}
NO_APP = having(B, supportedApps=ONLY_STATUSES)
NEW_KEY = having(C, key=jwk(key("other")))
SIGNED = signed(ASKED | envelope(ANSWER, source=C, to=A))


def at(second, made):
    start = datetime(2026, 3, 9, 16, tzinfo=UTC) + timedelta(seconds=second)
    return made | {"startedDateTime": start.isoformat(), "time": 10}


def get(path, reply, status=200, base=CLIENT):
    made = entry(f"{base}/{path}", None, status, reply)
    return made | {"request": {"method": "GET", "url": f"{base}/{path}"}}


def snapshot(second, content, **place):
    return at(second, get("registry", content, **place))


def info(second, status, **place):
    names = dict.fromkeys(("ucrmProvider", "ucrmProductName", "ucrmVersion"), "Moorhude")
    return at(second, get("info", {"apiVersion": "2.0.0", **names, "status": status}, **place))


def poll(second, status=204, reply=""):
    return at(second, entry(f"{CLIENT}/messaging/receive", {"destinations": [B]}, status, reply))


def duties(report, state="broken"):
    return [f"{p['id']} {d['id']}" for p in report["parties"] for d in p["duties"] if d[state]]


@pytest.fixture
def day(cli, write):
    def day(*entries, others=()):
        path = write("day.har", archive(*entries))
        flags = "--conformance", "--ignore=flow,delivery", "--format=json"
        return cli(*flags, "--registry", path.resolve(), path, *others).json

    return day


BOTH = [f"{A} valid-requests", f"{HOST} refuses-invalid"]
ROUTER_REFUSES = [f"{HOST} accepts-valid"]


@pytest.mark.parametrize("lacking", [WITHOUT_B, NO_APP])
@pytest.mark.parametrize(
    ("second", "expected"), [(5, BOTH), (15, []), (25, []), (35, []), (45, BOTH)]
)
def test_a_send_is_judged_by_the_snapshots_around_it(day, lacking, second, expected):
    states = lacking, lacking, WHOLE, WHOLE, lacking, lacking
    entries = [snapshot(10 * n, state) for n, state in enumerate(states)]
    entries.insert(second // 10 + 1, at(second, send(ASKED)))
    assert duties(day(*entries)) == expected


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([snapshot(0, WITHOUT_B), at(9, send(ASKED))], BOTH),
        ([snapshot(0, WITHOUT_B), at(9, send(ASKED)), poll(10)], []),
        ([snapshot(0, WITHOUT_B), at(400, send(ASKED))], []),
        ([snapshot(0, WITHOUT_B), at(9, send(ASKED)), snapshot(10, WITHOUT_B), poll(11)], BOTH),
        ([at(0, send(ASKED)), snapshot(400, WITHOUT_B)], []),
        ([snapshot(0, WITHOUT_B), at(400, refused(ASKED, 470))], [f"{A} valid-requests"]),
        ([snapshot(0, WITHOUT_B), at(400, send(ASKED)), snapshot(800, WITHOUT_B)], BOTH),
        (
            [
                snapshot(0, NO_APP),
                at(9, send(ASKED)),
                at(10, send(ASKED | envelope(ANSWER, source=B, to=A))),
            ],
            [],
        ),
        ([snapshot(0, WHOLE), at(9, refused(ASKED, 470))], ROUTER_REFUSES),
        ([snapshot(0, WHOLE), at(9, refused(ASKED, 466))], ROUTER_REFUSES),
        ([snapshot(0, WHOLE), at(9, refused(ASKED, 466)), snapshot(20, NO_APP)], []),
        ([snapshot(0, WHOLE), at(9, refused(ASKED, 470)), snapshot(20, WITHOUT_B)], []),
        ([snapshot(0, WHOLE), at(9, refused(ASKED, 470)), poll(10, 400, error(478))], []),
        (
            [
                snapshot(0, WHOLE),
                at(8, refused(ASKED, 470)),
                at(9, get(f"registry/{B}", error(470), 404)),
            ],
            [],
        ),
        ([snapshot(0, WHOLE), at(400, refused(ASKED, 470))], []),
        ([snapshot(0, WHOLE), poll(1), at(400, refused(ASKED, 470)), poll(401)], ROUTER_REFUSES),
        ([snapshot(0, WHOLE, base=ELSEWHERE), at(9, refused(ASKED, 470))], []),
    ],
)
def test_a_change_outside_the_snapshots(day, entries, expected):
    assert duties(day(*entries)) == expected


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        ([info(0, 1), snapshot(1, WHOLE)], []),
        ([info(0, 1), snapshot(1, WITHOUT_B)], []),
        ([info(0, 1), info(1, 0), snapshot(2, WHOLE)], ROUTER_REFUSES),
        ([info(0, 1), snapshot(1, WITHOUT_B), info(2, 0)], []),
        ([info(0, 1, base=ELSEWHERE), snapshot(1, WHOLE)], ROUTER_REFUSES),
    ],
)
def test_a_router_that_is_starting_may_answer_470(day, before, expected):
    assert duties(day(*before, at(9, refused(ASKED, 470)))) == expected


def test_a_clock_that_was_set_back_orders_no_snapshots(day):
    entries = snapshot(500, WHOLE), snapshot(0, WITHOUT_B), at(5, send(ASKED))
    assert duties(day(*entries, snapshot(10, WITHOUT_B))) == []


def test_a_signature_needs_a_key_of_its_time(day):
    states = snapshot(0, WHOLE), snapshot(10, NEW_KEY), snapshot(20, NEW_KEY)
    assert f"{C} signs" in duties(day(*states, at(5, send(SIGNED))), "met")
    assert duties(day(*states, at(15, send(SIGNED)))) == [f"{C} signs"]
    waited = entry(
        f"{CLIENT}/messaging/receive",
        {"destinations": [A]},
        200,
        {"messages": [received(SIGNED)], "maxMessages": 5},
    )
    assert duties(day(*states, at(15, waited))) == []


def test_another_files_clock_says_nothing(day, write):
    entries = snapshot(0, WITHOUT_B), at(5, send(ASKED)), snapshot(10, WITHOUT_B)
    other = write("other.har", archive(snapshot(900, WITHOUT_B), snapshot(910, WHOLE)))
    assert (duties(day(*entries)), duties(day(*entries, others=[other]))) == (BOTH, [])


def test_several_registries_by_flag_key_and_option(cli, write):
    old, new = write("old.json", WITHOUT_B), write("new.json", WHOLE)
    message = write("m.json", envelope())
    assert cli("--registry", old, message).code == 1
    assert cli("--registry", new, "--registry", old, message).code == 0
    assert cli("--registry", new, "--registry", old, f"--report=json:{new}", message).code == 2
    for value, code in (('"old.json"', 1), ('["new.json", "old.json"]', 0)):
        assert cli("--config", write("c.toml", f"registry = {value}"), message).code == code
    assert Validator(registry=[new, old]).validate(envelope()).valid
    assert not Validator(registry=old).validate(envelope()).valid
    with pytest.raises(UsageError, match="a path or a list"):
        Validator(registry=[7])


@pytest.mark.parametrize("way", ["file", "gzip", "stdin", "pipe"])
def test_a_later_input_excuses_and_is_still_checked(cli, write, tmp_path, way):
    later = archive(snapshot(0, WHOLE))
    path = write("b.har", gzip.compress(later.encode()) if way == "gzip" else later)
    if way == "pipe":
        if not hasattr(os, "mkfifo"):
            pytest.skip("This system has no named pipes.")
        os.mkfifo(path := tmp_path / "pipe")
        threading.Thread(target=path.write_text, args=[later], daemon=True).start()
    first = "--registry", write("old.json", WITHOUT_B), write("a.har", archive(send(ASKED)))
    flags = "--conformance", "--ignore=flow,delivery", "--format=json"
    report = cli(*flags, *first, "-" if way == "stdin" else path, stdin=later).json
    assert (duties(report), f"{HOST} valid-registry" in duties(report, "met")) == ([], True)


def test_a_recorded_registry_accuses_nobody_without_the_flag(cli, write):
    again = refused(ASKED | {"messageId": message_id(9), "destinations": [C]}, 470)
    path = write("day.har", archive(snapshot(0, WITHOUT_B), at(1, send(ASKED)), at(2, again)))
    report = cli("--conformance", "--ignore=flow,delivery", "--format=json", path).json
    assert (duties(report), report["parties"][0]["name"] is None) == ([], False)


def test_a_recorded_registry_shows_that_no_answer_is_owed(write):
    app = {"appId": "incident_transfer", "appVersion": "1.0"}
    app["unsupportedMessages"] = ["acknowledgement"]
    takes_none = having(A, supportedApps=[app, *ONLY_STATUSES])
    asked, validator = write("m.jsonl", line(ASKED)), Validator(conformance=True)

    def rules(*paths):
        return [f.rule for result in validator.validate_paths(paths) for f in result.findings]

    assert rules(asked, write("registry.json", takes_none)) == []
    assert rules(asked) == ["unanswered-request"]


@pytest.mark.parametrize(
    ("key_name", "has_a_peer", "met", "broken"),
    [("own", False, 1, 0), ("other", False, 0, 1), ("own", True, 0, 0), ("other", True, 0, 0)],
)
def test_a_router_signs_what_it_certainly_wrote(day, key_name, has_a_peer, met, broken):
    [own] = [
        e for e in having(ROUTER, key=jwk(key("own")))["commParticipants"] if e["id"] == ROUTER
    ]
    clients = [e | {"type": "client"} for e in WHOLE["commParticipants"] if e.get("type") != "ucrm"]
    listed = [*clients, own, *[own | {"id": "2.999.7.1"}] * has_a_peer]
    status = received(signed(envelope(STATUS, source=ROUTER), key_name))
    report = day(snapshot(0, {"commParticipants": listed}), at(1, receive(status)))
    counts = [duties(report, state).count(f"{HOST} signs") for state in ("met", "broken")]
    assert counts == [met, broken]
    assert [f["rule"] for f in all_findings(report)] == ["bad-signature"] * (key_name != "own")
