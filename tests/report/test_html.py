"""What the HTML report holds, and how large it may grow."""

import pytest
from support.markers import slow
from support.messages import ANSWER, INCIDENT, WITH_PATIENT, A, B, envelope, line, lines, valid
from support.repeated_sends import SENT_AT, faulty_incident, message_id, refused

COMPACT = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217"})
LOCAL_TIME = valid(ANSWER, {"/acknowledgedByDispatcherAt": "2026-03-09T17:21:41+01:00"})


@pytest.mark.parametrize(
    ("flag", "notice", "has_envelope", "has_content"),
    [
        ("--flows", "holds message contents", True, True),
        ("--redact-content", "It does name the parties", True, False),
        ("--redact", "holds no value from a message", False, False),
    ],
)
def test_the_notice_says_what_the_page_holds(cli, flag, notice, has_envelope, has_content):
    page = cli("--format=html", "--conformance", flag, stdin=refused([faulty_incident(1)])).out
    parts = f"from {A}", f"to {B}", message_id(1), SENT_AT
    assert [part in page for part in parts] == [has_envelope] * 4
    assert (notice in page, "19480217" in page) == (True, has_content)


@slow
def test_the_size_is_bounded_however_many_parties_there_are(cli, write):
    sends = (faulty_incident(number, f"2.999.7.{number}") for number in range(400))
    page = cli("--format=html", "--conformance", write("a.har", refused(sends))).out
    for text in ("341 more parties", "lists 300 of 400 findings", "300 more conversations with a"):
        assert text in page


def test_credentials_beside_a_finding_are_masked(cli):
    sent = envelope(ANSWER, ack="all", token="s3cr3t-1", authorization={"basic": "s3cr3t-2"})
    sent |= {"note": "Bearer s3cr3t-3-s3cr3t"}
    page = cli("--format=html", stdin=line(sent)).out
    assert ("authorization" in page, "s3cr3t" in page) == (True, False)


def test_a_flood_is_counted_and_a_rare_fault_is_still_listed(cli, write):
    flood = write("flood.jsonl", lines(*[COMPACT] * 600, LOCAL_TIME))
    page = cli("--format=html", flood).out
    assert (page.count('<div class="finding '), "non-utc-timestamp" in page) == (501, True)
    assert "This page lists 501 of 601 findings." in page


def test_the_size_is_bounded_whatever_the_messages_hold(cli, write):
    wide = valid(INCIDENT) | {f"{'<' * 300}{number}": "&" * 900 for number in range(120)}
    page = cli("--format=html", write("wide.jsonl", lines(*[wide] * 30))).out
    assert len(page.encode()) < 5_000_000


@pytest.mark.parametrize("name", ["html", "text"])
def test_a_german_report_may_be_replaced_and_is_no_input(cli, write, name):
    write("in/a.json", COMPACT)
    runs = [cli("--lang=de", f"--report={name}:in/report.json", "in") for _ in range(2)]
    assert [(run.code, run.out) for run in runs] == [(1, runs[0].out)] * 2
