"""A HAR is read as mitmproxy, Playwright and other recorders really write it."""

import gzip
import json
import zlib
from pathlib import Path

import pytest
from support.checking import all_findings, check_all, spanned
from support.exchanges import ASKED, FAULTY, commit, receive, send
from support.messages import INCIDENT, envelope, valid


def in_street(street):
    message = valid(INCIDENT, {"/missionLocation": {"address": {"street": street}}})
    sent = ASKED | envelope(INCIDENT, message)
    sent["payload"] = sent["payload"] | {"data": json.dumps(message, ensure_ascii=False)}
    return json.dumps(sent, ensure_ascii=False)


def har_of(*entries):
    return json.dumps({"log": {"version": "1.2", "entries": entries}}, indent=1)


def findings(capture):
    return [finding for result in check_all(capture) for finding in result.findings]


def rules(capture):
    return [finding.rule for finding in findings(capture)]


def posted(text, media_type, size):
    call = send(ASKED) | {"response": {"status": 0}}
    call["request"] |= {"bodySize": size, "postData": {"mimeType": media_type, "text": text}}
    return har_of(call)


@pytest.mark.parametrize(
    ("media_type", "codec"),
    [
        ("", "latin-1"),
        ("text/plain", "latin-1"),
        ("application/x-www-form-urlencoded", "latin-1"),
        ("application/json; charset=ISO-8859-1", "latin-1"),
        ("application/json; charset=windows-1252", "cp1252"),
    ],
)
def test_a_body_is_judged_by_its_bytes_and_not_by_the_recorders_decoding(media_type, codec):
    for encoding, expected in (("utf-8", []), ("cp1252", ["legacy-encoding"])):
        raw = in_street("Mühlenstraße").encode(encoding)
        assert rules(posted(raw.decode(codec), media_type, len(raw))) == expected


def test_text_that_was_sent_garbled_stays_garbled():
    text = in_street("MÃ¼hlenweg")
    assert rules(posted(text, "text/plain", len(text.encode()))) == ["garbled-text"]


def test_a_size_in_characters_does_not_make_json_latin_1():
    text = in_street("Mühlenweg")
    assert rules(posted(text, "application/json", len(text))) == []


def test_a_packed_reply_is_decoded_by_its_unpacked_size():
    text = in_street("Mühlenweg")
    raw, call = text.encode(), send(json.loads(text))
    packed = len(gzip.compress(raw))
    sizes = {"size": packed, "compression": len(raw) - packed}
    call["response"]["content"] = sizes | {"mimeType": "", "text": raw.decode("latin-1")}
    assert rules(har_of(call)) == []


def test_lone_surrogates_are_bytes_that_are_not_utf_8():
    raw = in_street("Mühlenstraße").encode("cp1252")
    capture = posted(raw.decode("utf-8", "surrogateescape"), "application/json", len(raw))
    [finding] = findings(capture)
    assert finding.rule == "legacy-encoding"
    assert "M\\udcfchlenstra\\udcdfe" in spanned(capture, finding)
    assert rules(posted(in_street("M\ufffdhle"), "application/json", -1)) == ["garbled-text"]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [("Connection", "close", []), ("Content-Length", "0", ["invalid-reply"])],
)
def test_only_the_head_shows_that_a_reply_was_empty(name, value, expected):
    call = send(ASKED, reply="")
    call["response"] |= {"headers": [{"name": name, "value": value}], "bodySize": 0}
    assert rules(har_of(call)) == expected


@pytest.mark.parametrize(("status", "took"), [(0, 12), (-1, 12), (-1, -1)])
def test_a_status_below_one_is_no_reply(cli, write, status, took):
    times = {"startedDateTime": "2026-03-09T16:00:00Z", "time": took}
    write("a.har", har_of(send(ASKED, status, "") | times))
    assert "failed-send" in cli("--flows", "a.har").out


@pytest.mark.parametrize(
    "start",
    [
        "2026-03-09T18:00:00.000+0200",
        "2026-03-09T18:00:00+02",
        "2026-03-09 10:30:00,5 -0530",
        "2026-03-09 16:00:00 UTC",
        "2026-03-09T17:00:00+01:00[Europe/Berlin]",
        "2026-03-09T16:00:00",
    ],
)
def test_each_spelling_of_a_start_time_gives_the_same_time(cli, write, start):
    def report(first, second):
        polls = [receive() | {"startedDateTime": at, "time": 100} for at in (first, second)]
        write("a.har", har_of(*polls))
        return cli("--conformance", "a.har").out

    assert "polling-gap" not in report(start, "2026-03-09T16:00:20Z")
    assert "polling-gap" in report(start, "2026-03-09T16:01:30Z")


@pytest.mark.parametrize("start", ["09.03.2026 16:00", "2026-13-09T16:00:00Z", "", None, 17730])
def test_an_unreadable_start_time_is_reported_once_where_it_is_needed(cli, write, start):
    call = commit(1) | {"startedDateTime": start, "time": 5}
    write("a.har", har_of(send(ASKED), call, call))
    assert "startedDateTime" not in cli("a.har").out
    for flag in ("--flows", "--conformance"):
        report = json.loads(cli(flag, "--format", "json", "a.har").out)
        [finding] = [f for f in all_findings(report) if "startedDateTime" in f["message"]]
        assert finding["rule"] == "incomplete-capture"


@pytest.mark.parametrize("level", [1, 4, 6, 9])
def test_a_har_in_zlib_is_read_and_never_rewritten(cli, write, level):
    padding = {"comment": "x" * 3_000_000}
    packed = zlib.compress(har_of(send(ASKED) | padding, send(FAULTY, 0, "")).encode(), level)
    assert rules(packed) == ["missing-property"]
    write("a.zhar", packed)
    assert "missing-property" in cli("--fix", ".").out
    assert Path("a.zhar").read_bytes() == packed


@pytest.mark.parametrize("damage", [lambda raw: raw[:-40], lambda raw: raw[:9] + raw[30:]])
def test_damaged_zlib_gets_no_router_code(damage):
    results = check_all(damage(zlib.compress(har_of(send(ASKED)).encode(), 9)))
    assert any(result.findings for result in results)
    assert {result.ucri_code for result in results} == {None}


def test_a_router_may_replace_bytes_that_are_not_utf_8():
    raw = in_street("Mühlenweg").encode("cp1252")
    call = send(json.loads(raw.decode("utf-8", "replace")))
    call["request"]["postData"]["text"] = raw.decode("utf-8", "surrogateescape")
    assert set(rules(har_of(call))) == {"legacy-encoding", "garbled-text"}
    assert {finding.party for finding in findings(har_of(call))} == {ASKED["source"]}
